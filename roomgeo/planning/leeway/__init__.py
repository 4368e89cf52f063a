"""Leeway: where else each AP may go, the others staying, with no point lost.

`spots` tests single places for one AP, and `shapes` draws the patch of ceiling or the stretch of wall that passes.
"""
