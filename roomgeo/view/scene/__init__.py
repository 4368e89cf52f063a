"""The 3D scene: a room and a plan as coloured triangles, and the renderers that draw them."""
