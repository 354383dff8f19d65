"""Paths as a .blend stores them: `//` stands for its folder, and either slash may separate."""

import os
from pathlib import Path, PureWindowsPath


def resolve(stored: str, blend: str) -> Path | None:
    """The file that a path in this .blend means, or `None` if it is a path of another system."""
    if not stored.startswith("//"):
        if Path(stored).is_absolute():
            return Path(stored).resolve()
        if PureWindowsPath(stored).anchor:
            return None
    return (Path(blend).parent / stored.removeprefix("//").replace("\\", "/")).resolve()


def relative(path: Path, blend: str) -> str:
    """The path to store: relative to the .blend where that is possible, so that both can move."""
    if blend and Path(blend).anchor == path.anchor:
        # `..` leads elsewhere from a folder that is a symbolic link.
        for folder in Path(blend).parent, Path(blend).parent.resolve():
            stored = "//" + Path(os.path.relpath(path, folder)).as_posix()
            if resolve(stored, blend) == path.resolve():
                return stored
    return str(path)
