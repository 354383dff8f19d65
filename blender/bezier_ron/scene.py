"""Finds the surfaces of a scope and their instances, and names all else that has a shape."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import bpy

from .patches import Matrix, OutOfRange, Patch, placed
from .scope import GEOMETRY, Scope
from .surface import PartNames, convert


@dataclass
class Harvest:
    """What goes into a file."""

    patches: list[Patch] = field(default_factory=list)
    """In the file's order."""
    warnings: list[str] = field(default_factory=list)
    """One for each thing that is left out."""


@dataclass(frozen=True)
class Placement:
    """One appearance of a surface in the world."""

    surface: bpy.types.Object
    """The original, not the evaluated object."""
    owner: bpy.types.Object
    """The instancer, or else the surface itself."""
    matrix: Matrix
    """From the surface's space to the world."""


def harvest(scope: Scope, names: PartNames) -> Harvest:
    """The patches of a scope, in the world."""
    skipped = [(f'"{name}"', why) for name, why in scope.left_out]
    with scope.evaluated() as depsgraph:
        placements = [*_placements(scope, depsgraph, skipped)]
        pieces = convert(scope, {one.surface for one in placements}, names, skipped)
    placements.sort(key=lambda one: (scope.order(one.surface), scope.order(one.owner)))

    patches = []
    for one in placements:
        try:
            patches += [each for piece in pieces[one.surface] for each in placed(piece, one.matrix)]
        except OutOfRange:
            skipped.append((f'"{one.surface.name}"', "it reaches beyond ±1e30"))
    return Harvest(patches, sorted({f"Skipped {what}: {why}" for what, why in skipped}))


def _placements(
    scope: Scope, depsgraph: bpy.types.Depsgraph, skipped: list[tuple[str, str]]
) -> Iterator[Placement]:
    absent = {*(scope.shown if scope.selection is None else scope.shown & scope.selection)}
    for instance in depsgraph.object_instances:
        shown = instance.object
        source = shown.original
        owner = instance.parent.original if instance.is_instance else source
        absent.discard(owner)
        is_chosen = scope.selection is None or bool({owner, source} & scope.selection)
        if owner not in scope.shown or not is_chosen or not instance.show_self:
            continue
        # Blender also lists the mesh that it draws for a surface, as an instance.
        is_mesh_of_surface = source.type == "SURFACE" and shown.type != "SURFACE"
        if is_mesh_of_surface or not _has_shape(shown):
            continue
        # Nodes and particles instance an object even while it is disabled.
        obeys_disabling = instance.is_instance and owner.instance_type != "NONE"
        if obeys_disabling and source in scope.disabled:
            skipped.append((f'"{source.name}"', "it was disabled when the export was set up"))
        elif shown.type == "SURFACE":
            yield Placement(source, owner, [tuple(row) for row in instance.matrix_world])
        elif instance.is_instance and source.type == shown.type and source == owner:
            why = "they are not NURBS surfaces. To scatter a surface, tick As Instance"
            skipped.append((f'the instances of "{source.name}"', why))
        else:
            skipped.append((f'"{source.name}"', "it is not a NURBS surface"))
    why = "its animation hides it at the frame of the export"
    skipped += [(f'"{one.name}"', why) for one in absent if one.type == "SURFACE"]


def _has_shape(shown: bpy.types.Object) -> bool:
    """An object whose nodes make only instances has an empty mesh of its own."""
    if shown.type != "MESH":
        return shown.type in GEOMETRY
    # In edit mode, `shown.data` has no vertices.
    if shown.original.type == "MESH" and shown.original.data.is_editmode:
        try:
            return bool(shown.to_mesh().vertices)
        finally:
            shown.to_mesh_clear()
    return bool(shown.data.vertices)
