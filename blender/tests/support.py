"""Scenes for the tests to export, and the crate's reading of the result."""

import contextlib
import io
import math
import os
import random
import re
import subprocess
import tempfile
import unittest
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import bpy

# Blender's other modules exist only once `bpy` is loaded.
# isort: split
from mathutils import Vector
from mathutils.kdtree import KDTree

import bezier_ron


@dataclass(frozen=True)
class Vertex:
    position: Vector
    normal: Vector
    uv: Vector


def grid(columns: int, rows: int, seed: int = 0, weighted: bool = False) -> bpy.types.Object:
    """A bumpy surface. Blender can make one only by joining rows in edit mode."""
    rng = random.Random(seed)
    data = bpy.data.curves.new("grid", "SURFACE")
    for row in range(rows):
        spline = data.splines.new("NURBS")
        spline.points.add(columns - 1)
        for column, point in enumerate(spline.points):
            point.co, point.select = (column, 2 * row, 0, 1), True
    surface = bpy.data.objects.new("grid", data)
    bpy.context.collection.objects.link(surface)
    bpy.context.view_layer.objects.active = surface
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.curve.make_segment()
    bpy.ops.object.mode_set(mode="OBJECT")
    for point in data.splines[0].points:
        point.co.z = rng.uniform(-1, 1)
        point.co.w = rng.uniform(0.3, 3) if weighted else 1
    return surface


def primitive(name: str, **placement: tuple[float, float, float]) -> bpy.types.Object:
    getattr(bpy.ops.surface, f"primitive_nurbs_surface_{name}_add")(**placement)
    return bpy.context.object


def named(name: str, kind: str = "cylinder") -> bpy.types.Object:
    """A coarse primitive, which is quick to check. A cylinder has four patches."""
    surface = primitive(kind)
    surface.name = name
    surface.data.resolution_u = surface.data.resolution_v = 1
    return surface


def collect(name: str, *objects: bpy.types.Object) -> bpy.types.LayerCollection:
    """Moves objects to a new collection of the scene."""
    collection = bpy.data.collections.new(name)
    bpy.context.scene.collection.children.link(collection)
    for one in objects:
        bpy.context.scene.collection.objects.unlink(one)
        collection.objects.link(one)
    return bpy.context.view_layer.layer_collection.children[name]


def patches_in(file: Path) -> Counter[str]:
    """The number of patches in each part."""
    return Counter(re.findall(r'^ +part: "(.*)",$', file.read_text(), re.MULTILINE))


def y_up(vector: Vector) -> Vector:
    return Vector((vector.x, vector.z, -vector.y))


def blenders_corners(surface: bpy.types.Object) -> list[Vertex]:
    """The corners of the faces that Blender draws, in the world and with Y up."""
    shown = surface.evaluated_get(bpy.context.evaluated_depsgraph_get())
    mesh, matrix = shown.to_mesh(), shown.matrix_world
    turn = matrix.to_3x3().inverted().transposed()
    return [
        Vertex(
            y_up(matrix @ mesh.vertices[mesh.loops[loop].vertex_index].co),
            y_up(turn @ face.normal).normalized(),
            mesh.uv_layers[0].data[loop].uv.copy(),
        )
        for face in (mesh.polygons if mesh else ())
        for loop in face.loop_indices
    ]


class SceneTest(unittest.TestCase):
    """Starts with an empty scene and an empty folder."""

    def setUp(self) -> None:
        bpy.ops.wm.read_factory_settings(use_empty=True)
        bezier_ron.register()
        self.addCleanup(bezier_ron.unregister)
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.file = self.folder / "out.bezier.ron"

    def export(self, **options: object) -> None:
        result = bpy.ops.export_scene.bezier_ron(filepath=str(self.file), **options)
        self.assertEqual(result, {"FINISHED"})

    def save(self, name: str | None = None, copy: bool = False) -> str:
        """Saves the .blend, under a new name if given. Returns what the add-on says."""
        path = self.folder / (name or bpy.data.filepath or "model.blend")
        path.parent.mkdir(parents=True, exist_ok=True)
        with contextlib.redirect_stdout(io.StringIO()) as said:
            with contextlib.redirect_stderr(io.StringIO()) as errors:
                bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=copy)
            # Blender only prints what a handler raises.
            self.assertEqual(errors.getvalue(), "")
        return re.sub("Info: .*\n", "", said.getvalue())

    def open(self, name: str) -> None:
        bpy.ops.wm.open_mainfile(filepath=str(self.folder / name))

    def open_edges(self) -> int:
        """Of the crate's mesh, where only equal positions are one."""
        vertices, faces = self.mesh(3)
        edges: Counter[tuple[object, object]] = Counter()
        for face in faces:
            corners = [tuple(vertices[index].position) for index in face]
            edges.update(zip(corners, corners[1:] + corners[:1], strict=True))
        return sum(count != edges[end, start] for (start, end), count in edges.items())

    def convert(self, name: str, *options: str) -> str:
        """What the crate's `convert` example makes of the exported file."""
        with tempfile.TemporaryDirectory() as folder:
            output = Path(folder) / name
            command = [os.environ["BEZIER_CONVERT"], self.file, output, *options]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            return output.read_text()

    def mesh(self, segments: int) -> tuple[list[Vertex], list[list[int]]]:
        """The crate's vertices and triangles. OBJ counts image rows as Blender does."""
        fields: dict[str, list[list[str]]] = {"v": [], "vn": [], "vt": [], "f": []}
        for line in self.convert("out.obj", "--segments", str(segments)).splitlines():
            tag, *values = line.split()
            fields.get(tag, []).append(values)
        columns = [[Vector([*map(float, row)]) for row in fields[tag]] for tag in ("v", "vn", "vt")]
        faces = [[int(corner.split("/")[0]) - 1 for corner in face] for face in fields["f"]]
        return [Vertex(*values) for values in zip(*columns, strict=True)], faces

    def parts(self) -> set[str]:
        """The names as the crate reads them and writes them again, in quotes."""
        lines = (line.strip() for line in self.convert("copy.bezier.ron").split("\n"))
        return {line[len("part: ") : -1] for line in lines if line.startswith("part: ")}

    def assert_matches_blender(self, surface: bpy.types.Object) -> float:
        """At each of Blender's UVs, the crate has Blender's position. Returns how alike the
        normals are, from -1 to 1."""
        spline = surface.data.splines[0]
        steps = [
            spline.point_count_u * spline.resolution_u - (not spline.use_cyclic_u),
            spline.point_count_v * spline.resolution_v - (not spline.use_cyclic_v),
        ]
        ours, _ = self.mesh(math.lcm(*steps))
        by_uv = KDTree(len(ours))
        for index, vertex in enumerate(ours):
            by_uv.insert(vertex.uv.to_3d(), index)
        by_uv.balance()
        corners, likeness = blenders_corners(surface), 0.0
        for corner in corners:
            _, index, distance = by_uv.find(corner.uv.to_3d())
            self.assertLess(distance, 1e-5)
            self.assertLess((ours[index].position - corner.position).length, 2e-4)
            likeness += ours[index].normal.dot(corner.normal)
        return likeness / len(corners)
