"""Pictures of rooms and plans.

`maps/` draws from above with matplotlib, and `scene/` draws in 3D. Neither imports the other: what both need, such as
the layers, the colours and the legend, is at this level. `live/` puts a scene in a notebook, and `report/` puts a scene
and a map on one web page.
"""
