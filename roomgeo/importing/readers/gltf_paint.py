"""The base colours and textures of glTF materials."""

import base64
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from roomgeo.base.values import Floats, Ints
from roomgeo.importing.readers.gltf_buffers import DRACO, Buffers
from roomgeo.importing.readers.paint import Coat, Texture, Textures, from_linear

_UNSIGNED_BYTE = 5121


class Materials:
    """Those of one file."""

    def __init__(self, header: Any, buffers: Buffers, folder: Path) -> None:
        self._buffers, self.files = buffers, Textures(folder)
        images = header.get("images")
        self._images = list(map(self._image, images)) if isinstance(images, list) else []

    def _image(self, image: Any) -> Texture | None:
        if not isinstance(image, dict):
            return None
        if not isinstance(uri := image.get("uri"), str):
            return lambda: bytes(self._buffers.view(image["bufferView"]))
        if uri.startswith("data:"):
            return partial(base64.b64decode, uri.partition(",")[2] + "==")
        return self.files.find(uri)

    def coats(self, primitive: Any, vertices: Floats, faces: Ints, rows: Any) -> list[Coat]:
        """The one coat of a primitive, whose `vertices` are these `rows` of its accessors."""
        buffers, accessors = self._buffers, primitive["attributes"]
        packed = DRACO in primitive.get("extensions", ())
        unpacked = buffers.draco(primitive, ("COLOR_0", "TEXCOORD_"))[0] if packed else {}

        def attribute(name: str) -> Floats:
            return (unpacked[name] if name in unpacked else buffers.accessor(accessors[name]))[rows]

        factor, use = _base(buffers.item("materials", primitive["material"])) if "material" in primitive else (None, {})
        colours = None if factor is None else from_linear(np.array(factor[:3], float))
        if "COLOR_0" in accessors:
            own = attribute("COLOR_0")[:, :3]
            # They should be linear, but writers that use bytes put in what the camera saw.
            as_seen = buffers.item("accessors", accessors["COLOR_0"])["componentType"] == _UNSIGNED_BYTE
            colours = (own / (255 if own.max() > 1 else 1) if as_seen else from_linear(own)) * (
                1 if colours is None else colours
            )
        move = use.get("extensions", {}).get("KHR_texture_transform", {})
        if not use or (name := f"TEXCOORD_{move.get('texCoord', use.get('texCoord', 0))}") not in accessors:
            return [Coat(vertices, faces, colours)]
        texture = buffers.item("textures", use["index"])
        sources = [own["source"] for own in (texture, *texture.get("extensions", {}).values()) if "source" in own]
        cos, sin = np.cos(move.get("rotation", 0)), np.sin(move.get("rotation", 0))
        uv = attribute(name) * move.get("scale", 1) @ [(cos, -sin), (sin, cos)] + move.get("offset", 0)
        return [Coat(vertices, faces, colours, uv * (1, -1) + (0, 1), self._images[sources[0]] if sources else None)]


def _base(material: Any) -> tuple[list[float] | None, Any]:
    """A material's colour and its use of a texture. Some scanners give theirs as light that the surface emits."""
    older = material.get("extensions", {}).get("KHR_materials_pbrSpecularGlossiness")
    own, key = (older, "diffuse") if older else (material.get("pbrMetallicRoughness", {}), "baseColor")
    if f"{key}Texture" not in own and "emissiveTexture" in material:
        return None, material["emissiveTexture"]
    return own.get(f"{key}Factor"), own.get(f"{key}Texture", {})
