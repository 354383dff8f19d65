"""Replaces a file atomically: a temporary file is written beside it, and renamed over it."""

import errno
import os
import shutil
import time
import uuid
from pathlib import Path

# Windows refuses a rename while a reader, such as a game or a virus scanner, has the file open.
# These are the seconds between tries. Their sum is as long as a save may hold Blender up.
RETRY_PAUSES = 0.01, 0.03, 0.1, 0.3, 0.6


def replace(path: Path, data: bytes) -> None:
    """Replaces a file in one step, keeping its permissions and any link to it."""
    path = path.resolve()
    if path.exists() and not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, "the file is read-only")
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        _rename(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _rename(draft: Path, path: Path) -> None:
    for pause in RETRY_PAUSES:
        try:
            draft.replace(path)
            return
        except PermissionError:
            time.sleep(pause)
    draft.replace(path)
