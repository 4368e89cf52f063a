"""2D CAD plans: from the lines of a DXF drawing to an outline with doorways."""
