"""Overlapping scans of one room, registered to one another and joined into one model."""
