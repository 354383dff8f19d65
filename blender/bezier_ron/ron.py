"""Writes `.bezier.ron`, version 1."""

import errno
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from . import files
from .patches import Patch, single
from .sheet import Position

# The reader refuses more.
MAX_PATCHES = 1_000_000
MAX_BYTES = 256 << 20


def save(path: Path, patches: Sequence[Patch], remarks: Iterable[str]) -> None:
    """Writes the patches, with the remarks as comments at the top."""
    data = "".join(f"{line}\n" for line in _lines(patches, remarks)).encode(errors="replace")
    if len(patches) > MAX_PATCHES or len(data) > MAX_BYTES:
        raise OSError(errno.EFBIG, "it would be past the limit of 256 MiB and a million patches")
    files.replace(path, data)


def _lines(patches: Sequence[Patch], remarks: Iterable[str]) -> Iterator[str]:
    pool: dict[Position, int] = {}
    indices = [
        [[pool.setdefault(point.position, len(pool)) for point in row] for row in patch.rows]
        for patch in patches
    ]
    yield from (f"// {_printable(remark)}" for remark in remarks)
    yield "(\n    version: 1,\n    points: ["
    yield from (f"        ({_numbers(position)})," for position in pool)
    yield "    ],\n    patches: ["
    for patch, rows in zip(patches, indices, strict=True):
        yield f"        (\n            part: {_quoted(patch.part)},"
        yield from _rows("indices", (", ".join(map(str, row)) for row in rows))
        weights = [[point.weight for point in row] for row in patch.rows]
        if any(weight != weights[0][0] for row in weights for weight in row):
            yield from _rows("weights", map(_numbers, weights))
        start, end = map(_numbers, patch.uv)
        yield f"            uv: (({start}), ({end})),\n        ),"
    yield "    ],\n)"


def _rows(field: str, rows: Iterable[str]) -> Iterator[str]:
    yield f"            {field}: ["
    yield from (f"                [{row}]," for row in rows)
    yield "            ],"


def _numbers(values: Iterable[float]) -> str:
    return ", ".join(_shortest(single(value)) for value in values)


def _shortest(value: float) -> str:
    """The fewest digits that give this 32-bit number back."""
    candidates = (float(f"{value:.{digits}g}") for digits in range(6, 10))
    return repr(next(short for short in candidates if single(short) == value) + 0.0)


def _quoted(name: str) -> str:
    return '"' + _printable(name.replace("\\", "\\\\").replace('"', '\\"')) + '"'


def _printable(text: str) -> str:
    """With line ends and other control characters escaped."""
    return "".join(f"\\u{{{ord(one):x}}}" if one < " " or one == "\x7f" else one for one in text)
