"""Finding the room in a model: unit, up, storey, ceiling and outline."""
