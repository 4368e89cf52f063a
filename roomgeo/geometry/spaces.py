"""The named rooms of a storey."""

import reprlib
from collections.abc import Iterator, Mapping

import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.polygons import Region, as_polygons


class Spaces(Mapping[str, Region]):
    """Polygons by name, read-only. Unlike a mapping proxy, it can be copied and pickled with its room."""

    def __init__(self, given: object = None) -> None:
        given = {} if given is None else given
        if not isinstance(given, Mapping) or not all(isinstance(name, str) and name for name in given):
            raise RoomgeoError(
                f'spaces must map names to polygons, as {{"hall": corners}} does, not {reprlib.repr(given)}.'
            )
        self._regions = {name: _region(name, shape) for name, shape in given.items()}

    def __getitem__(self, name: str) -> Region:
        return self._regions[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._regions)

    def __len__(self) -> int:
        return len(self._regions)

    def __repr__(self) -> str:
        return repr(self._regions)


def _region(name: str, shape: object) -> Region:
    """The region of the space with this name, from one polygon or several."""
    parts = as_polygons(shape, f'space "{name}", polygon')
    if not parts:
        raise RoomgeoError(f'space "{name}" is empty. Give the corners of a polygon.')
    return parts[0] if len(parts) == 1 else shapely.union_all(parts)
