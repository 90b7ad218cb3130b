"""The errors that the package raises on purpose."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A file or an argument cannot be used. The message names the place and the cause."""


class InternalError(RuntimeError):
    """Two of our own computations disagree, or a solver failed. No result is safe to give."""


class SolverError(InternalError):
    """A solver gave up, or its process died."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return a question that names the nearest choice, or nothing if none is near."""
    nearest = difflib.get_close_matches(word.strip().lower(), list(choices), n=1)
    return f"; did you mean {nearest[0]!r}?" if nearest else ""


def unknown_choice(kind: str, word: object, choices: Iterable[str]) -> InputError:
    return InputError(f"unknown {kind} {word!r}; choose from {', '.join(choices)}")
