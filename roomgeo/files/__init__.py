"""Room files, tables, meshes and point clouds in; plans and rooms out."""
