"""A pyvista scene in the form that vtk.js draws, for live views and for pages that work offline."""

import io
import json
import os
import sys
import zipfile
from base64 import b64encode
from functools import cache
from typing import Any, NamedTuple

from roomgeo.view.scene.stage import Stage


class Update(NamedTuple):
    """What a browser needs to draw the scene as it now is.

    Attributes:
        scene: The tree of renderers, actors and meshes, which names each array by a hash of its content.
        hashes: All the arrays that the scene names.
        new_arrays: The content of those that the last update did not name.
    """

    scene: dict[str, Any]
    hashes: list[str]
    new_arrays: dict[str, bytes]


class BrowserStage(Stage):
    """A stage that one browser page draws. It remembers what that page was sent, and holds no other arrays."""

    def __init__(self) -> None:
        self._serializers = _serializers()
        super().__init__(off_screen=True, notebook=False)
        self.plotter.suppress_rendering = True
        self._context = self._serializers.SynchronizationContext()
        self._context.set_ignore_last_dependencies(True)
        self._sent: set[str] = set()

    def update(self) -> Update:
        """The whole scene at the first call, and afterwards what has changed since the call before."""
        scene = self._scene()
        hashes = [entry["hash"] for entry in self._serializers.extract_array_hash(scene)]
        new = [name for name in hashes if name not in self._sent]
        new_arrays = {name: self._context.get_cached_data_array(name, binary=True) for name in new}
        self._sent = set(hashes)
        self._context.data_array_cache.clear()
        self._context.set_ignore_last_dependencies(False)
        return Update(scene, hashes, new_arrays)

    def archive(self) -> bytes:
        """The scene as the zip file that vtk.js's offline viewer reads. Call this in place of `update`."""
        scene, _, arrays = self.update()
        hashes = {}
        for entry in self._serializers.extract_array_hash(scene):
            hashes[entry["hash"]] = entry | {"content": b64encode(arrays[entry["hash"]]).decode()}
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("index.json", json.dumps({"hashes": hashes, "scene": scene}))
        return file.getvalue()

    def close(self) -> None:
        """Free the plotter and its meshes."""
        self.plotter.close()
        self.plotter.deep_clean()

    def _scene(self) -> dict[str, Any]:
        """The tree that describes the window to vtk.js, with the ids by which the page finds its camera."""
        id_of = self._serializers.reference_id
        window = self.plotter.render_window
        camera = self.plotter.renderer.GetActiveCamera()
        scene = self._serializers.serialize(None, window, id_of(window), self._context, 1)
        extra = {"vtkRefId": id_of(window), "camera": id_of(camera), "centerOfRotation": camera.GetFocalPoint()}
        return scene | {"extra": extra}


@cache
def _serializers() -> Any:
    """trame-vtk's module that describes VTK objects to vtk.js, made ready."""
    # The browser draws, so the kernel needs no OpenGL. Keep VTK from looking for a display and saying so in red.
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ.setdefault("VTK_DEFAULT_OPENGL_WINDOW", "vtkEGLRenderWindow")
    from trame_vtk.modules.vtk import serializers
    from vtkmodules.vtkCommonCore import vtkLogger, vtkObject

    vtkObject.GlobalWarningDisplayOff()
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    serializers.initialize_serializers()
    return serializers
