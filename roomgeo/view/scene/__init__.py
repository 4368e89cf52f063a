"""The 3D scene: a room and a plan as coloured triangles, and the renderers that draw them.

`parts_of` in drawing.py turns a subject into a `Drawing`. raster.py draws that as pixels with no display, and stage.py
hands it to pyvista, for a window or for a browser.
"""
