"""Readers that turn a mesh, model or point cloud file into a `Model`."""
