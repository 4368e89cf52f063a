"""Compiled loops and their cache, sets as bits, and fast sums over points and meshes."""
