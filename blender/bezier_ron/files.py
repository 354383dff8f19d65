"""Replaces a file atomically: a temporary file is written beside it, and renamed over it."""

import errno
import os
import shutil
import uuid
from pathlib import Path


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
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
