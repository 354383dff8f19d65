"""The remark by which an exported file names the export that owns it, in any format."""

import re
from pathlib import Path

from . import files

# What stands before the export's id. Files keep it, so it never changes.
PREFIX = "Written by Blender's Export on Save, id "

# A format must put the remark within this many bytes of its start.
REACH = 4096


def remark(export_id: str) -> str:
    """The text that a format writes into the file."""
    return PREFIX + export_id


def read(path: Path) -> str | None:
    """The id in a file, if it can be read and has one."""
    try:
        with path.open("rb") as file:
            found = re.search(f"{PREFIX}([0-9a-f]+)".encode(), file.read(REACH))
    except OSError:
        return None
    return found[1].decode() if found else None


def change(path: Path, old_id: str, new_id: str) -> None:
    """Hands a file over. Ids have one length, so no offset in the file moves."""
    if read(path) == old_id:
        files.replace(path, path.read_bytes().replace(old_id.encode(), new_id.encode(), 1))
