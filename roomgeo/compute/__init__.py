"""Compiled loops, and sets as bits."""
