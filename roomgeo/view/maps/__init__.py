"""Floor maps and charts, drawn with matplotlib. `plot` in floor_map.py is where to start reading."""
