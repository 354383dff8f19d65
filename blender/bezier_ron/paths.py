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


def is_same_blend(one: str, other: str) -> bool:
    """Whether two paths are one entry of one folder. Blender replaces a link when it saves."""
    return _entry(one) == _entry(other)


def _entry(blend: str) -> Path:
    return Path(blend).parent.resolve() / Path(blend).name


def have_moved_together(stored: str, before: str, now: str) -> bool:
    """Whether a .blend that was at `before` is still in the same place relative to its export,
    while the export's path leads elsewhere, as when a project is moved or cloned."""
    if not stored.startswith("//"):
        return False
    # A path of another system is not absolute here, and would be taken from the working directory.
    if Path(before).is_absolute() and resolve(stored, before) == resolve(stored, now):
        return False
    depth = PureWindowsPath(stored[2:]).parts.count("..") + 1
    return PureWindowsPath(before).parts[-depth:] == PureWindowsPath(now).parts[-depth:]
