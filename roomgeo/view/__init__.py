"""Pictures: the 3D scene, the floor map, the explorer and the report."""
