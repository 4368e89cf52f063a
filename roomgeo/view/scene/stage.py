"""The scene as pyvista actors, for a window or a browser."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roomgeo.view.scene.camera import VIEW_ANGLE, Camera
from roomgeo.view.scene.drawing import Drawing
from roomgeo.view.scene.shapes import ColouredMesh, Dots

# Pixels: the height of a usual view, from which points get their size.
_USUAL_HEIGHT = 700


class Stage:
    """A plotter whose actors follow a set of named parts."""

    def __init__(self, **options: Any) -> None:
        import pyvista

        self.plotter: Any = pyvista.Plotter(lighting="none", **options)
        self.plotter.set_background("white")
        self._shown: Drawing = {}
        self._actors: dict[tuple[str, str], Any] = {}
        self._pixel = 0.02  # metres

    def set(self, parts: Drawing) -> None:
        """Change only the actors whose parts have changed. The camera stays put."""
        for name in {**self._shown, **parts}:
            part, old = parts.get(name), self._shown.get(name)
            if part is old or _alike(part, old):
                continue
            # Actors are hidden, never removed: a browser would take a new one at the same address for the old.
            if old:
                self._actors[name, _kind(old)].visibility = False
            if part:
                self._fill(name, part, old)
        self._shown = dict(parts)

    def _fill(self, name: str, part: ColouredMesh | Dots, old: ColouredMesh | Dots | None) -> None:
        key = (name, _kind(part))
        if key not in self._actors:
            self._actors[key] = add_part(self.plotter, " ".join(key), part, self._pixel)
            return
        actor = self._actors[key]
        actor.mapper.SetInputData(_poly_data(part))
        actor.visibility = True
        _dress(actor, part, old, self._pixel)

    def look(self, camera: Camera) -> None:
        """Move the camera."""
        look_from(self.plotter, camera)
        self._pixel = pixel_size(camera)
        for name, part in self._shown.items():
            if part and isinstance(part, Dots):
                self._actors[name, _kind(part)].prop.point_size = _dot_size(part, self._pixel)


def add_part(plotter: Any, name: str, part: ColouredMesh | Dots, pixel: float) -> Any:
    """Add an actor of this name to a plotter, and return it. A `pixel` of the view is so many metres wide."""
    mesh = _poly_data(part)
    look = {"scalars": "colour", "rgb": True, "lighting": False}
    actor = plotter.add_mesh(mesh, name=name, reset_camera=False, render=False, **look)
    actor.mapper.SetInputData(mesh)
    _dress(actor, part, None, pixel)
    return actor


def look_from(plotter: Any, camera: Camera) -> None:
    """Move a plotter's camera to ours."""
    distance = math.dist(camera.position, camera.focus)
    plotter.camera_position = [tuple(camera.position), tuple(camera.focus), (0, 0, 1)]
    plotter.camera.view_angle = VIEW_ANGLE
    plotter.camera.clipping_range = (0.2 * distance, 3 * distance)


def pixel_size(camera: Camera) -> float:
    """The metres that a pixel of a usual view spans, where the camera looks."""
    distance = math.dist(camera.position, camera.focus)
    return 2 * distance * math.tan(math.radians(VIEW_ANGLE / 2)) / _USUAL_HEIGHT


def _dress(actor: Any, part: ColouredMesh | Dots, old: ColouredMesh | Dots | None, pixel: float) -> None:
    """Give an actor the look of its part. It keeps the texture of the `old` part if that is the same."""
    if isinstance(part, Dots):
        actor.prop.point_size = _dot_size(part, pixel)
        return
    actor.prop.SetBackfaceCulling(part.one_sided)
    actor.prop.opacity = part.opacity
    if part.image is not None and part.image is not getattr(old, "image", None):
        _lay(actor, part.image)


def _dot_size(dots: Dots, pixel: float) -> float:
    """The width of each dot, in pixels."""
    return float(np.clip(dots.spacing / pixel, 2, 9))


def _alike(part: ColouredMesh | Dots | None, old: ColouredMesh | Dots | None) -> bool:
    """An edit makes all parts of the room anew, though it changes few."""
    if not (isinstance(part, ColouredMesh) and isinstance(old, ColouredMesh)) or part.image is not old.image:
        return False
    names = ("triangles", "colours", "uv", "one_sided", "opacity")
    return all(np.array_equal(getattr(part, name), getattr(old, name)) for name in names)


def _kind(part: ColouredMesh | Dots) -> str:
    return "dots" if isinstance(part, Dots) else "plain" if part.image is None else "textured"


def _poly_data(part: ColouredMesh | Dots) -> Any:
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


def _lay(actor: Any, image: NDArray[np.uint8]) -> None:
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
