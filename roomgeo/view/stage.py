"""The scene as pyvista actors, for a window or a browser."""

import math
from typing import Any

import numpy as np

from roomgeo.view.camera import VIEW_ANGLE, Camera
from roomgeo.view.scene import Drawing


class Stage:
    """A plotter whose actors follow a set of named parts."""

    def __init__(self, **options: Any) -> None:
        import pyvista

        self.plotter: Any = pyvista.Plotter(lighting="none", **options)
        self.plotter.set_background("white")
        self._shown: Drawing = {}

    def set(self, parts: Drawing) -> None:
        """Change only the actors whose parts have changed. The camera stays put."""
        import pyvista

        from_faces: Any = pyvista.PolyData.from_regular_faces
        for name in self._shown.keys() | parts.keys():
            part, actor = parts.get(name), self.plotter.actors.get(name)
            if part is self._shown.get(name):
                continue
            if part is not None and len(part.triangles):
                corners = part.triangles.reshape(-1, 3).astype(np.float32)
                mesh = from_faces(corners, np.arange(len(corners)).reshape(-1, 3))
                mesh.point_data["colour"] = np.repeat(part.colours, 3, axis=0)
                if actor is None:
                    look = {"scalars": "colour", "rgb": True, "lighting": False}
                    actor = self.plotter.add_mesh(mesh, name=name, reset_camera=False, render=False, **look)
                actor.mapper.SetInputData(mesh)
                actor.prop.SetBackfaceCulling(part.one_sided)
            if actor is not None:
                actor.visibility = part is not None and bool(len(part.triangles))
        self._shown = dict(parts)

    def look(self, camera: Camera) -> None:
        """Move the camera."""
        distance = math.dist(camera.position, camera.focus)
        self.plotter.camera_position = [tuple(camera.position), tuple(camera.focus), (0, 0, 1)]
        self.plotter.camera.view_angle, self.plotter.camera.clipping_range = VIEW_ANGLE, (0.2 * distance, 3 * distance)
