"""A drawing as a table of shapes, with its blocks expanded."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Literal

import numpy as np
import shapely
from numpy.typing import NDArray

from roomgeo.base.values import Bools, Floats

Shapes = NDArray[Any]
# A "fill" is a polygon and a "text" a point. An "arc" runs centre, one end, other end, and repeats a curve that is also
# there as a "line". "faces" are a line through the corners of one triangle after another. "unread" has no shape.
Kind = Literal["line", "fill", "arc", "text", "faces", "unread"]


@dataclass(frozen=True, eq=False)
class Marks:
    """One row for each thing drawn.

    Attributes:
        shape: Shapely geometries.
        kind: What each stands for.
        layer: Its layer; in a block, that of the insert where its own is 0.
        block: The names of the blocks that hold it, outermost first, each after a newline.
        dashed: Whether its line is broken, as for things hidden, overhead or to be removed.
        text: The words of a text, or the type of what is unread.
        size: The height of a text's letters, or how far a line is extruded.
    """

    shape: Shapes
    kind: NDArray[Any]
    layer: NDArray[Any]
    block: NDArray[Any]
    dashed: Bools
    text: NDArray[Any]
    size: Floats

    @classmethod
    def of(cls, rows: Sequence[tuple[Any, ...]]) -> "Marks":
        """From tuples in the order of the attributes."""
        table = np.array(rows, object).reshape(-1, 7).T
        return cls(table[0], table[1], table[2], table[3], table[4].astype(bool), table[5], table[6].astype(float))

    @classmethod
    def joined(cls, tables: Sequence["Marks"]) -> "Marks":
        """All rows of one or more tables."""
        return cls(*(np.concatenate([getattr(table, column.name) for table in tables]) for column in fields(cls)))

    def __len__(self) -> int:
        return len(self.shape)

    def __getitem__(self, rows: Any) -> "Marks":
        return Marks(*(getattr(self, column.name)[rows] for column in fields(self)))

    @property
    def drawn(self) -> Bools:
        """Which rows are lines or fills."""
        return np.asarray((self.kind == "line") | (self.kind == "fill"))

    def flat(self, scale: float = 1.0) -> "Marks":
        """Seen from above, and scaled."""
        return replace(self, shape=shapely.transform(self.shape, lambda points: points * scale), size=self.size * scale)


def with_fills_merged(marks: Marks) -> Marks:
    """A wall may be filled with many triangles, whose inner edges mean nothing. Rows stay in their places."""
    shapes, groups = marks.shape.copy(), defaultdict(list)
    for row in np.flatnonzero(marks.kind == "fill"):
        groups[marks.layer[row], marks.block[row]].append(row)
    for first, *rest in groups.values():
        whole = shapely.union_all(shapely.make_valid(shapes[[first, *rest]], method="structure", keep_collapsed=False))
        crack = 1e-6 * np.sqrt(whole.envelope.area)
        shapes[first], shapes[rest] = grown(grown(whole, crack), -crack).simplify(crack), shapely.Polygon()
    return replace(marks, shape=shapes)


@dataclass(frozen=True, eq=False)
class Drawing:
    """What is visible, the unit that the file states in metres, and the layers that are off or frozen."""

    marks: Marks
    unit: float | None
    hidden: tuple[str, ...] = ()

    def unread(self, rows: Bools | None = None) -> str:
        """The entities that give no shape, as in "3 3DSOLID, 1 IMAGE"."""
        counts = Counter(self.marks.text[(self.marks.kind == "unread") & (True if rows is None else rows)])
        return ", ".join(f"{count:,} {name}" for name, count in counts.most_common(6))


def segments_of(shapes: Any) -> Floats:
    """The straight pieces (n, 2, 2) of lines and of the rings of polygons."""
    parts = shapely.get_parts(shapes)
    is_area = shapely.get_dimensions(parts) == 2
    points, owner = shapely.get_coordinates([*parts[~is_area], *shapely.get_rings(parts[is_area])], return_index=True)
    pieces = np.stack([points[:-1], points[1:]], axis=1)[owner[:-1] == owner[1:]]
    return pieces[lengths_of(pieces) > 0]


def lengths_of(segments: Floats) -> Floats:
    """Shape (n,)."""
    return np.asarray(np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1))


def lines_of(segments: Floats) -> Shapes:
    """A shapely line for each segment."""
    return np.asarray(shapely.linestrings(segments)) if len(segments) else np.empty(0, object)


def polygons_in(shape: Any) -> Shapes:
    """The polygons of an overlay's result."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return np.asarray(parts[shapely.area(parts) > 0])


def grown(shape: Any, distance: float) -> Any:
    """An offset that keeps corners square."""
    return shapely.buffer(shape, distance, cap_style="square", join_style="mitre", mitre_limit=3)


def near(shapes: Any, others: Any, distance: Any) -> Bools:
    """Which `shapes` lie within `distance` of any of `others`."""
    found = np.zeros(len(shapes), bool)
    if len(shapes) and len(others):
        found[shapely.STRtree(others).query(shapes, "dwithin", distance)[0]] = True
    return found
