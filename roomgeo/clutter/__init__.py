"""Random furniture and people, and the chance of line of sight among them."""
