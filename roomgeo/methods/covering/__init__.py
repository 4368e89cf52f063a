"""Thinnest coverings: layouts that keep every spot near an AP, whatever the furniture (paper IV, VI-A)."""
