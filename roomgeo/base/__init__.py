"""What every layer uses: errors, units, checked values and polygons, text, files and progress."""
