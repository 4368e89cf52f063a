"""The methods of placing APs in plain words, for the explorer's menus."""

from roomgeo.explorer.design import BY_HAND

# For each, a few words and a sentence.
_WORDS = {
    "best": ("Fewest APs, proved", "Searches for the fewest APs, and proves that no fewer will do."),
    "ses": ("Greedy on shadow", "Adds one AP at a time, where it removes the most shadow."),
    "mses": ("Greedy, by sections", "Cuts the room into rectangles, and clears the shadow of each in turn."),
    "cls": ("Greedy on clients", "Adds one AP at a time, where it sees the most clients that are still unserved."),
    "brute-force": ("Try everything", "Tries every combination of places, so it suits only a few APs."),
    "covering": ("Even cover", "Makes the longest way to an AP short. It does not look at the furniture."),
    "linear": ("In a row", "A baseline: APs evenly along the middle of the room."),
    "random": ("At random", "A baseline: APs anywhere on the ceiling."),
    "edge": ("At the edges", "A baseline: APs at random along the outer walls."),
    "perimeter": ("Round the walls", "A baseline: APs evenly along the outer walls."),
    BY_HAND: ("Placed by hand", "The APs stay where you put them."),
}


def method_label(method: str) -> str:
    """Its plain name, and the one that `place` takes."""
    words = _WORDS[method][0]
    return words if method == BY_HAND else f"{words} ({method})"


def method_sentence(method: str) -> str:
    """A sentence on what a method does, for under its menu."""
    return _WORDS[method][1]
