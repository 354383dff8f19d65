"""Turns a scope into a `.bezier.ron` file, and says how it went."""

from pathlib import Path
from typing import NamedTuple

from . import ron, stamp
from .scene import harvest
from .scope import Scope
from .surface import PartNames

SUFFIX = ".bezier.ron"


class Outcome(NamedTuple):
    """What to tell the artist of an export."""

    is_written: bool
    summary: str
    warnings: list[str]


def write(path: Path, scope: Scope, names: PartNames, export_id: str | None) -> Outcome:
    """If there is nothing to write, the file stays as it was."""
    found = harvest(scope, names)
    if not found.patches:
        where = "the scene" if scope.selection is None else "the selection"
        summary = f"Nothing was written to {path}: {where} has no NURBS surface to export"
        return Outcome(False, summary, found.warnings)
    stamps = [stamp.remark(export_id)] if export_id else []
    try:
        ron.save(path, found.patches, stamps + found.warnings)
    except OSError as error:
        return Outcome(False, f"Could not write {path}: {error.strerror}", found.warnings)
    return Outcome(True, f"Wrote {len(found.patches)} patches to {path}", found.warnings)


def with_suffix(filepath: str) -> str:
    """Blender's own helper knows only suffixes with one dot."""
    path = Path(filepath)
    if not path.name or filepath.endswith(("/", "\\")) or filepath.lower().endswith(SUFFIX):
        return filepath
    is_replaced = path.suffix.lower() in {".blend", ".bezier", ".ron"}
    return filepath.removesuffix(path.suffix if is_replaced else "") + SUFFIX
