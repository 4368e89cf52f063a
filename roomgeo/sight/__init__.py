"""Who sees what: embree rays, scanline shadows, and visibility as bits."""
