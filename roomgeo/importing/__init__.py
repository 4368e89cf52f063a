"""From a scan or a model to a room: readers give surfaces, and one step after another finds the room in them."""
