"""Rooms, obstacles, floor plans and the grid."""
