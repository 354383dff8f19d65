"""Finds a scene's surfaces."""

from collections.abc import Collection

import bpy

from .patches import OutOfRange, placed
from .sheet import Sheet
from .surface import Harvest, PartNames, sheets_of


def harvest(
    depsgraph: bpy.types.Depsgraph, only: Collection[str] | None, names: PartNames
) -> Harvest:
    """The visible surfaces, instances too. `only` names objects or their instancers."""
    found = Harvest()
    placements = []
    for instance in depsgraph.object_instances:
        shown = instance.object
        owner = instance.parent if instance.is_instance else shown
        if only is not None and not {owner.name, shown.name} & {*only}:
            continue
        if shown.type == "SURFACE" and instance.show_self:
            placements.append((shown.original, [tuple(row) for row in instance.matrix_world]))
        elif only is not None and shown.original.type in {"MESH", "CURVE", "FONT", "META"}:
            found.skip(f'"{shown.name}"', "it is not a NURBS surface")

    # Making a mesh in the middle of that loop could end the life of its instances.
    sheets: dict[str, list[tuple[Sheet, str]]] = {}
    for original, matrix in sorted(placements, key=lambda one: str(one[0].name_full)):
        if original.name_full not in sheets:
            sheets[original.name_full] = sheets_of(original.evaluated_get(depsgraph), names, found)
        try:
            each = (placed(sheet, matrix, part) for sheet, part in sheets[original.name_full])
            found.patches += [patch for patches in each for patch in patches]
        except OutOfRange:
            found.skip(f'"{original.name}"', "it reaches beyond ±1e30")
    return found
