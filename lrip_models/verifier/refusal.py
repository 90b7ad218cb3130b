"""How the checker says that a step of a certificate does not hold."""

import contextlib
from collections.abc import Iterator


class RefutedError(Exception):
    """The certificate takes a step that does not hold for this instance."""


@contextlib.contextmanager
def at(place: str) -> Iterator[None]:
    """Put a place in front of the cause of any refusal."""
    try:
        yield
    except RefutedError as error:
        error.args = (f"{place}: {error}",)
        raise


def require(condition: object, cause: str) -> None:
    if not condition:
        raise RefutedError(cause)


def are_distinct_below(numbers: tuple[int, ...], count: int) -> bool:
    return len(set(numbers)) == len(numbers) and max(numbers, default=-1) < count
