"""The surfaces of a COLLADA mesh: their triangles, and their colours."""

from collections.abc import Callable, Iterator
from itertools import accumulate
from xml.etree.ElementTree import Element

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.importing.readers.model import cut_short, ears, fan, strip, triangulated
from roomgeo.importing.readers.paint import Coat, Texture, Textures, shares
from roomgeo.importing.readers.scene import NO_FACES

SURFACES = ("triangles", "polylist", "polygons", "trifans", "tristrips")


def numbers(element: Element | None) -> Floats:
    """Those in its text."""
    return np.array(((element is not None and element.text) or "").replace(",", ".").split(), float)


def faces_of(surface: Element, vertices: Floats) -> Ints:
    """Its triangles."""
    if surface.find("p") is None and surface.find("ph") is None:
        if int(surface.get("count", 0)):
            raise cut_short(f"a <{surface.tag}> lacks its corners")
        return NO_FACES
    return _triangles(surface, vertices, lambda run: _indices(surface, run, "VERTEX"))


def _indices(surface: Element, run: Element, semantic: str) -> Ints:
    """For each corner of a run, its row in the first input of that meaning."""
    inputs = [(item.get("semantic"), int(item.get("offset", 0))) for item in surface.iterfind("input")]
    return numbers(run).astype(np.int64)[dict(reversed(inputs))[semantic] :: 1 + max(offset for _, offset in inputs)]


def _triangles(surface: Element, vertices: Floats, corners: Callable[[Element], Ints]) -> Ints:
    lists = [corners(item) for item in surface.iterfind("p")]
    flat = np.concatenate([np.empty(0, np.int64), *lists])
    if surface.tag == "triangles":
        return flat.reshape(-1, 3)
    if surface.tag == "polylist":
        return triangulated(vertices, numbers(surface.find("vcount")).astype(np.int64), flat)
    if surface.tag != "polygons":
        return np.concatenate([fan(run) if surface.tag == "trifans" else strip(run) for run in lists])
    faces = [triangulated(vertices, np.array([len(run) for run in lists]), flat)]
    for holed in surface.iterfind("ph"):
        rings = [corners(ring) for ring in holed]
        outer, every = vertices[rings[0]] - vertices[rings[0][0]], np.concatenate(rings)
        normal = np.cross(outer[:-1], outer[1:]).sum(axis=0)
        faces.append(every[ears(vertices[every], normal, np.cumsum([len(ring) for ring in rings]).tolist())])
    return np.concatenate(faces)


class Materials:
    """Those of one document, which can `find` an element by its address and give the `values` of a source."""

    def __init__(
        self, root: Element, files: Textures, find: Callable[..., Element], values: Callable[[Element, int], Floats]
    ) -> None:
        self._find, self._values = find, values
        names = {
            image.get("id"): image.findtext("init_from/ref") or image.findtext("init_from")
            for image in root.iter("image")
        }
        self._images = {key: files.find(name.strip()) for key, name in names.items() if name and name.strip()}

    def coats(self, geometry: Element, instance: Element, vertices: Floats) -> Iterator[Coat]:
        """One for each surface."""
        bound = {item.get("symbol"): item.get("target") for item in instance.iter("instance_material")}
        for surface in geometry.iterfind("mesh/*"):
            if surface.tag in SURFACES and (runs := [run for run in surface.iter() if run.tag in ("p", "h")]):
                colour, texture = self._diffuse(bound.get(surface.get("material")))
                yield self._coat(geometry, surface, runs, vertices, colour, texture)

    def _coat(
        self,
        geometry: Element,
        surface: Element,
        runs: list[Element],
        vertices: Floats,
        colours: Floats | None,
        texture: Texture | None,
    ) -> Coat:
        lists = [_indices(surface, run, "VERTEX") for run in runs]
        ends, corners = accumulate(map(len, lists)), np.concatenate(lists)
        spans = {run: np.arange(end - len(own), end) for run, own, end in zip(runs, lists, ends, strict=True)}
        places = _triangles(surface, vertices[corners], spans.__getitem__)

        def at_corners(semantic: str, width: int) -> Floats | None:
            for owner, rows in ((surface, semantic), (geometry.find("mesh/vertices"), "VERTEX")):
                if owner is not None and (item := owner.find(f"input[@semantic='{semantic}']")) is not None:
                    values = self._values(self._find(item.attrib["source"], "source"), width)
                    return values[np.concatenate([_indices(surface, run, rows) for run in runs])[places]]
            return None

        if not texture and (own := at_corners("COLOR", 3)) is not None:
            colours = shares(own)
        return Coat(vertices, corners[places], colours, at_corners("TEXCOORD", 2) if texture else None, texture)

    def _diffuse(self, address: str | None) -> tuple[Floats | None, Texture | None]:
        if not address or (use := self._find(address, "material").find("instance_effect")) is None:
            return None, None
        effect = self._find(use.attrib["url"], "effect")
        if uses := [*effect.iterfind(".//diffuse/texture"), *effect.iterfind(".//emission/texture")]:
            # A texture names a sampler, that a surface, and that an image; exporters skip any of the steps.
            name, steps = uses[0].get("texture"), {item.get("sid"): item for item in effect.iter("newparam")}
            while (step := steps.pop(name, None)) is not None:
                links = [item for item in step.iter() if item.tag in ("source", "init_from", "instance_image")]
                name = (links[0].get("url") or links[0].text or "").strip("# \n\t") if links else None
            return None, self._images.get(name)
        colour = numbers(effect.find(".//diffuse/color"))[:3]
        return (colour if len(colour) == 3 else None), None
