"""The scene as pyvista actors, for a window or a browser."""

from typing import Any

import numpy as np

from roomgeo.view.scene.camera import VIEW_ANGLE, VIEW_SLOPE, Camera
from roomgeo.view.scene.shapes import Bytes, ColouredMesh, Dots, Drawing, Part

# Pixels: the height of a usual view, from which points get their size.
_USUAL_HEIGHT = 700
# Metres that a pixel is taken to span until there is a camera.
_FIRST_PIXEL_SIZE = 0.02
# Pixels: a smaller dot is hard to see, and a larger one hides its neighbours.
_SMALLEST_DOT = 2
_LARGEST_DOT = 9
# The nearest and the furthest depths that are drawn, as shares of the distance to the camera's focus.
_NEAR_CLIP = 0.2
_FAR_CLIP = 3


class Stage:
    """A plotter whose actors follow a set of named parts. The options are those of `pyvista.Plotter`."""

    def __init__(self, **options: Any) -> None:
        import pyvista

        self.plotter: Any = pyvista.Plotter(lighting="none", **options)
        self.plotter.set_background("white")
        self._shown: Drawing = {}
        self._actors: dict[tuple[str, str], Any] = {}
        self._pixel = _FIRST_PIXEL_SIZE

    def set(self, parts: Drawing) -> None:
        """Change only the actors whose parts have changed. The camera stays put."""
        for name in {**self._shown, **parts}:
            part = parts.get(name)
            old = self._shown.get(name)
            if part is old or _alike(part, old):
                continue
            # Actors are hidden, never removed: a browser would take a new one at the same address for the old.
            if old:
                self._actors[name, _kind(old)].visibility = False
            if part:
                self._fill(name, part, old)
        self._shown = dict(parts)

    def _fill(self, name: str, part: Part, old: Part | None) -> None:
        """Show a part in place of the `old` one, in the actor of its name and kind, which is made if need be."""
        key = (name, _kind(part))
        if key not in self._actors:
            self._actors[key] = add_part(self.plotter, " ".join(key), part, self._pixel)
            return
        actor = self._actors[key]
        actor.mapper.SetInputData(_poly_data(part))
        actor.visibility = True
        _dress(actor, part, old, self._pixel)

    def look(self, camera: Camera) -> None:
        """Move the camera, and size the dots to suit it."""
        look_from(self.plotter, camera)
        self._pixel = pixel_size(camera)
        for name, part in self._shown.items():
            if part and isinstance(part, Dots):
                self._actors[name, _kind(part)].prop.point_size = _dot_size(part, self._pixel)


def add_part(plotter: Any, name: str, part: Part, pixel: float) -> Any:
    """Add an actor of this name to a plotter, and return it. A `pixel` of the view is so many metres wide."""
    mesh = _poly_data(part)
    look = {"scalars": "colour", "rgb": True, "lighting": False}
    actor = plotter.add_mesh(mesh, name=name, reset_camera=False, render=False, **look)
    actor.mapper.SetInputData(mesh)
    _dress(actor, part, None, pixel)
    return actor


def look_from(plotter: Any, camera: Camera) -> None:
    """Move a plotter's camera to ours."""
    plotter.camera_position = [tuple(camera.position), tuple(camera.focus), (0, 0, 1)]
    plotter.camera.view_angle = VIEW_ANGLE
    plotter.camera.clipping_range = (_NEAR_CLIP * camera.distance, _FAR_CLIP * camera.distance)


def pixel_size(camera: Camera) -> float:
    """The metres that a pixel of a usual view spans, where the camera looks."""
    return 2 * camera.distance * VIEW_SLOPE / _USUAL_HEIGHT


def _dress(actor: Any, part: Part, old: Part | None, pixel: float) -> None:
    """Give an actor the look of its part. It keeps the texture of the `old` part if that is the same."""
    if isinstance(part, Dots):
        actor.prop.point_size = _dot_size(part, pixel)
        return
    actor.prop.SetBackfaceCulling(part.one_sided)
    actor.prop.opacity = part.opacity
    if part.image is not None and part.image is not getattr(old, "image", None):
        _set_texture(actor, part.image)


def _dot_size(dots: Dots, pixel: float) -> float:
    """The width of each dot, in pixels."""
    return float(np.clip(dots.spacing / pixel, _SMALLEST_DOT, _LARGEST_DOT))


def _alike(part: Part | None, old: Part | None) -> bool:
    """Whether two meshes look the same. An edit makes all parts of the room anew, though it changes few."""
    if not (isinstance(part, ColouredMesh) and isinstance(old, ColouredMesh)) or part.image is not old.image:
        return False
    names = ("triangles", "colours", "uv", "one_sided", "opacity")
    return all(np.array_equal(getattr(part, name), getattr(old, name)) for name in names)


def _kind(part: Part) -> str:
    """The kind of actor that a part needs: "dots", "plain" or "textured"."""
    if isinstance(part, Dots):
        return "dots"
    return "plain" if part.image is None else "textured"


def _poly_data(part: Part) -> Any:
    """A part as pyvista's `PolyData`, with a colour for each point. Triangles share no points."""
    import pyvista

    if isinstance(part, Dots):
        mesh = pyvista.PolyData(part.points.astype(np.float32))
        mesh.point_data["colour"] = part.colours
        return mesh

    from_faces: Any = pyvista.PolyData.from_regular_faces
    corners = part.triangles.reshape(-1, 3).astype(np.float32)
    mesh = from_faces(corners, np.arange(len(corners)).reshape(-1, 3))
    mesh.point_data["colour"] = part.corner_colours.reshape(-1, 3)
    if part.uv is not None:
        mesh.active_texture_coordinates = part.uv.reshape(-1, 2).astype(np.float32)
    return mesh


def _set_texture(actor: Any, image: Bytes) -> None:
    """Give an actor this texture. It keeps one texture object for life, since vtk.js never lets go of one."""
    import pyvista

    # vtk.js smooths a distant texture only if it has four channels.
    texels = np.insert(image[::-1], 3, 255, axis=2)
    grid = pyvista.ImageData(dimensions=(image.shape[1], image.shape[0], 1))
    grid.point_data["texels"] = texels.reshape(-1, 4)

    if actor.GetTexture() is None:
        actor.SetTexture(pyvista.Texture())
    texture = actor.GetTexture()
    texture.SetInputDataObject(grid)
    texture.SetInterpolate(True)
    texture.SetMipmap(True)
    texture.SetRepeat(True)
