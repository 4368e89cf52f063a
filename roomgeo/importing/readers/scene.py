"""Scene graphs, flattened: every part is counted before any is placed."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from roomgeo.base import progress
from roomgeo.base.values import Floats, Ints
from roomgeo.geometry.material import Material
from roomgeo.importing.readers.model import Label, Model, check_corners, check_depth, check_size, cut_short, left_out
from roomgeo.importing.readers.paint import Coat, Paint

NO_FACES = np.empty((0, 3), np.int64)


class Shape(NamedTuple):
    """A mesh, or points if it has no faces. With no name it takes that of the nearest node above it."""

    vertices: Floats
    faces: Ints
    name: str = ""
    material: Material | None = None
    paint: Paint | None = None


@dataclass(slots=True)
class Node:
    """One node of a graph.

    Attributes:
        name: Empty if it has none.
        move: Its transform (4, 4), or one for each copy of it (n, 4, 4). None leaves it where its parent is.
        children: The keys of other nodes, which several parents may share.
        shapes: Tuples that begin (vertices, faces).
        absolute: Whether it ignores the transforms above it.
    """

    name: str = ""
    move: Floats | None = None
    children: Sequence[Hashable] = ()
    shapes: Sequence[Any] = ()
    absolute: bool = False


def flattened(root: Hashable, node_of: Callable[[Any], Node]) -> Model:
    """The `Shape`s under `root` as one model, labelled with their names."""
    found = placed(root, node_of)
    model = assembled(
        (shape.vertices, shape.faces, moves, Label(shape.name or name, material=shape.material))
        for shape, moves, name in found
    )
    return replace(model, paint=partial(coats_of, found)) if any(shape.paint for shape, *_ in found) else model


def coats_of(found: Iterable[tuple[Any, Floats, str]]) -> Iterator[Coat]:
    """Of every copy of the shapes that `placed` found. One whose colours cannot be read has none."""
    for shape, moves, _ in found:
        coats = [Coat(shape.vertices, shape.faces)]
        with suppress(Exception):
            coats = list(shape.paint()) if shape.paint else coats
        for coat, move in product(coats, moves):
            yield coat._replace(vertices=coat.vertices @ move[:3, :3].T + move[:3, 3])


def placed(root: Hashable, node_of: Callable[[Any], Node], paths: bool = False) -> list[tuple[Any, Floats, str]]:
    """Each shape under `root`, with its transforms (n, 4, 4) and the nearest name, or with `paths` all names joined."""
    nodes = _counted(root, node_of)
    found, stack = [], [(root, np.eye(4)[None], "")]
    while stack:
        key, moves, name = stack.pop()
        if (node := nodes.get(key)) is None:
            continue
        if node.absolute:
            moves = np.eye(4)[None]
        if node.move is not None:
            moves = (moves[:, None] @ node.move).reshape(-1, 4, 4)
        if node.name:
            name = f"{name}/{node.name}" if paths and not node.name.startswith("/") else node.name
        found += [(shape, moves, name) for shape in node.shapes]
        stack += [(child, moves, name) for child in reversed(node.children)]
    return found


def _counted(root: Hashable, node_of: Callable[[Any], Node]) -> dict[Hashable, Node]:
    """The nodes that have shapes in or under them. A shared node is read once, so a refusal never waits for copies."""
    nodes = {root: node_of(root)}
    # Under each node: triangles, points, shapes, and nodes to visit.
    totals: dict[Hashable, tuple[int, int, int, int]] = {}
    stack, read_triangles, read_points = [(root, iter(nodes[root].children))], 0, 0
    while stack:
        key, children = stack[-1]
        for child in children:
            if child in totals:
                continue
            if child in nodes:
                raise cut_short("one of its parts contains itself")
            check_depth(len(stack))
            nodes[child] = node_of(child)
            stack.append((child, iter(nodes[child].children)))
            break
        else:
            node = nodes[stack.pop()[0]]
            own = sum(len(shape[1]) for shape in node.shapes), sum(len(shape[0]) for shape in node.shapes)
            read_triangles, read_points = read_triangles + own[0], read_points + own[1]
            rows = [(*own, len(node.shapes), 1), *(totals[child] for child in node.children)]
            triangles, points, shapes, visits = map(sum, zip(*rows, strict=True))
            copies = 1 if node.move is None else node.move.size // 16
            totals[key] = triangles, points, shapes, visits = (
                copies * triangles,
                copies * points,
                copies * shapes,
                visits if shapes else 0,
            )
            # A part takes a few nodes to place, so nodes are allowed some more than parts.
            parts = max(shapes, max(visits, len(nodes)) // 4)
            check_size(triangles=max(triangles, read_triangles), points=max(points, read_points), parts=parts)
            if not len(totals) % 1000:
                progress.report()
    return {key: node for key, node in nodes.items() if totals[key][2]}


def assembled(parts: Iterable[tuple[Floats, Ints, Floats, Label]]) -> Model:
    """One model from parts of (vertices, faces, one transform or several, label) that are within the limits."""
    listed = list(parts)
    meshes = [part for part in listed if len(part[1])]
    loose = sum(len(part[0]) * (part[2].size // 16) for part in listed if not len(part[1])) if meshes else 0
    vertices, faces, start = [np.empty((0, 3))], [NO_FACES], 0
    labels, indices = dict[Label, int](), []
    for own, corners, transform, label in meshes or listed:
        check_corners(corners, len(own))
        moves = transform.reshape(-1, 4, 4)
        vertices.append((own @ moves[:, :3, :3].transpose(0, 2, 1) + moves[:, None, :3, 3]).reshape(-1, 3))
        faces.append((corners + (start + len(own) * np.arange(len(moves)))[:, None, None]).reshape(-1, 3))
        indices.append(labels.setdefault(label, len(labels)))
        start += len(vertices[-1])
    named = bool(meshes) and list(labels) != [Label()]
    return Model(
        np.concatenate(vertices),
        np.concatenate(faces),
        notes=left_out(loose, "loose point", "since the file has surfaces too"),
        labels=tuple(labels) if named else (),
        labelled=np.repeat(indices, [len(some) for some in faces[1:]]) if named else None,
    )


def named_faces(vertices: Floats, faces: Ints, names: Sequence[str], which: Ints) -> Model:
    """A model whose face i belongs to the part called names[which[i]]."""
    used, which = np.unique(which, return_inverse=True)
    labels = dict[Label, int]()
    indices = np.array([labels.setdefault(Label(names[index]), len(labels)) for index in used], np.int64)
    if not any(label.name for label in labels):
        return Model(vertices, faces)
    return Model(vertices, faces, labels=tuple(labels), labelled=indices[which])


def compacted(vertices: Floats, faces: Ints) -> tuple[Floats, Ints]:
    """The mesh without the vertices that it does not use, for parts that share one long list."""
    check_corners(faces, len(vertices))
    if len(vertices) <= faces.size:
        return vertices, faces
    used, corners = np.unique(faces, return_inverse=True)
    return vertices[used], corners.reshape(-1, 3)
