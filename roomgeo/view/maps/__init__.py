"""Floor maps and charts, drawn with matplotlib."""
