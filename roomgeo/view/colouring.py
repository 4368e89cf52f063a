"""What a layer is, and how it gives each point of a plan a colour. The layers themselves are declared in layers.py."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.values import Floats, Ints
from roomgeo.geometry.grid import Grid
from roomgeo.planning.plan import Plan
from roomgeo.planning.throughput import Throughput
from roomgeo.view import styles
from roomgeo.view.styles import Swatch

# In every layer, the first class is for the points that get no service.
NO_SERVICE = 0


class Classes(NamedTuple):
    """Points sorted into the few classes that a legend lists.

    Attributes:
        labels: The words for each class. The first is for points that get no service.
        colours: The colour of each class, as "#rrggbb".
        of_point: Shape (points,): the index of each point's class.
    """

    labels: Sequence[str]
    colours: Sequence[str]
    of_point: Ints


@dataclass(frozen=True)
class Layer:
    """One layer of one plan, ready to draw.

    Attributes:
        name: The name under which it is declared.
        classes: The label and the colour of each class.
        of_point: Shape (points,): the index of each point's class.
        points: Shape (points, 3), in metres. Cells that need no service are among them.
    """

    name: str
    classes: tuple[Swatch, ...]
    of_point: Ints
    points: Floats

    @property
    def palette(self) -> Floats:
        """The red, green and blue of each class: shape (classes, 3), from 0 to 1."""
        return styles.rgb_rows(swatch.colour for swatch in self.classes)

    @property
    def colours(self) -> Floats:
        """The red, green and blue of each point: shape (points, 3), from 0 to 1."""
        return self.palette[self.of_point]


@dataclass(frozen=True)
class PlanLayer:
    """The declaration of a layer that is read from a plan.

    Attributes:
        name: What users pass as `layer`, and the name of its array in `to_pyvista`.
        title: Its words in captions and in the explorer's menu.
        values: Gives the array of `to_pyvista`: shape (points,).
        classify: Gives the classes that pictures show.
    """

    name: str
    title: str
    values: Callable[[Plan], NDArray[Any]]
    classify: Callable[[Plan], Classes]

    def of(self, plan: Plan) -> Layer:
        """This layer of a plan, with the cells that the plan leaves out."""
        layer = _with_unreachable(self.name, plan, self.classify(plan))
        if not plan.left_out:
            return layer
        return _with_left_out(layer, self.of(plan.left_out), plan)


@dataclass(frozen=True)
class LinkLayer:
    """The declaration of a layer that is read from the result of `throughput`. Its fields are those of `PlanLayer`."""

    name: str
    title: str
    values: Callable[[Throughput], NDArray[Any]]
    classify: Callable[[Throughput], Classes]

    def of(self, rates: Throughput) -> Layer:
        """This layer of a result, with the cells that its plan leaves out."""
        layer = _with_unreachable(self.name, rates.plan, self.classify(rates))
        if not rates.left_out:
            return layer
        return _with_left_out(layer, self.of(rates.left_out), rates.plan)


def _with_unreachable(name: str, plan: Plan, classes: Classes) -> Layer:
    """A layer of these classes and one more, for the unserved points that no candidate could serve."""
    swatches = [Swatch(label, colour) for label, colour in zip(classes.labels, classes.colours, strict=True)]
    is_unreachable = ~plan.reachable & (classes.of_point == NO_SERVICE)
    of_point = np.where(is_unreachable, len(swatches), classes.of_point)
    swatches.append(Swatch("unreachable", styles.UNREACHABLE))
    return Layer(name, tuple(swatches), of_point, plan.points)


def _with_left_out(needed: Layer, left_out: Layer, plan: Plan) -> Layer:
    """One layer of the cells that need service and those that do not. Unserved, the latter are paler than shadow."""
    classes = (*needed.classes, Swatch("left out, unserved", styles.LEFT_OUT))
    of_left_out = np.where(left_out.of_point == NO_SERVICE, len(needed.classes), left_out.of_point)
    of_point = np.concatenate([needed.of_point, of_left_out])
    points = np.concatenate([needed.points, left_out.points])

    # Put the cells back in rows, so that neighbours of one colour can share a tile in 3D.
    cells = Grid.over(plan.room.floor.bounds, plan.grid).index(points)
    order = np.argsort(cells, kind="stable")
    return Layer(needed.name, classes, of_point[order], points[order])
