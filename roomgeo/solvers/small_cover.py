"""Whether a very few options can meet every demand once, by trying them. HiGHS takes far longer to see that none can.

One of the options that serve the hardest demand left must be in the cover. Sets are Python's integers.
"""

from roomgeo.solvers.constraints import Cover

MOST_OPTIONS = 4
_MOST_STEPS = 30_000


def too_few(cover: Cover, size: int) -> bool:
    """True if a short search shows that no `size` options serve every demand."""
    columns = sorted((int.from_bytes(row.tobytes(), "little") for row in cover.servers), key=int.bit_count)
    steps = _MOST_STEPS

    def possible(left: list[int], free: int, size: int) -> bool:
        """Whether `size` of the `free` options may serve the demands whose columns are `left`."""
        nonlocal steps
        steps, apart, taken = steps - 1, 0, 0
        for column in left:
            if not column & free & taken:  # no option serves two of these
                apart, taken = apart + 1, taken | column
        if not left or apart > size or steps < 0:
            return apart <= size
        options = left[0] & free
        while options:
            option = options & -options
            options, free = options ^ option, free ^ option
            if (
                completed(left, option, free)
                if size == 2
                else possible([c for c in left if not c & option], free, size - 1)
            ):
                return True
        return False

    def completed(left: list[int], option: int, free: int) -> bool:
        """Whether one `free` option serves all that this one does not."""
        nonlocal steps
        steps, free = steps - 1, free | option
        for column in left:
            if not column & option:
                free &= column
                if not free:
                    return False
        return True

    return not possible(columns, (1 << len(cover.candidates)) - 1, size)
