"""The explorer: widgets around a live view."""
