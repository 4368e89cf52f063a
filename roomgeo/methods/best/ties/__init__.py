"""The parts of `tie_breaking`: the APs as they stand, what a spot costs, and the search for a better one."""
