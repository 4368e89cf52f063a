"""The one error that users can cause, and help in wording it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class RoomgeoError(ValueError):
    """Bad input: a value, a file, or options that do not go together.

    The message names the value, the place and the remedy. This is the only error that roomgeo raises for what a user
    gives it, and it is a kind of ValueError.

    Example:
        >>> import roomgeo as rg
        >>> try:
        ...     rg.place(rg.Room.rectangle(8, 6), aps=0)
        ... except rg.RoomgeoError as error:
        ...     print(error)
        aps must be a whole number, 1 or more, not 0.
    """


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of the message of any RoomgeoError raised inside."""
    try:
        yield
    except RoomgeoError as error:
        raise RoomgeoError(f"{place}: {error}") from error.__cause__


def fault_text(error: BaseException) -> str:
    """The kind and the message of an error that was not foreseen."""
    return f"{type(error).__name__}: {error}"


def unknown(what: str, value: object, known: Iterable[str]) -> RoomgeoError:
    """An error for a name that is not among `known`. It lists them, and suggests the nearest if one is near."""
    names = list(known)
    nearest = get_close_matches(str(value).lower(), names, n=1)
    hint = f' Did you mean "{nearest[0]}"?' if nearest else ""
    return RoomgeoError(f'unknown {what} "{value}".{hint} Choose from: {", ".join(names)}.')
