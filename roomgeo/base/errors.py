"""The one error that users can cause."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class RoomgeoError(ValueError):
    """Bad input. The message names the value, the place and the remedy."""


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
    """An error for a name that is not among `known`, with the nearest match."""
    names = list(known)
    close = get_close_matches(str(value).lower(), names, n=1)
    hint = f' Did you mean "{close[0]}"?' if close else ""
    return RoomgeoError(f'unknown {what} "{value}".{hint} Choose from: {", ".join(names)}.')
