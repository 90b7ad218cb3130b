"""The errors that the package raises on purpose."""

import contextlib
import difflib
import importlib
import itertools
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from types import ModuleType


class InputError(ValueError):
    """A file or an argument cannot be used. The message names the place and the cause."""


class InputNote(UserWarning):
    """Says what was done with an input, such as a conversion. It needs no action."""


class InputWarning(InputNote):
    """Says that the answer may be to another question than yours, and how to settle that."""


_collected: ContextVar[list[InputNote] | None] = ContextVar("notes", default=None)


@contextlib.contextmanager
def collecting_notes() -> Iterator[list[InputNote]]:
    """Hold back notes and warnings, and give them at the end, the warnings first."""
    notes: list[InputNote] = []
    token = _collected.set(notes)
    try:
        yield notes
    finally:
        _collected.reset(token)
        for held in sorted(notes, key=lambda own: not isinstance(own, InputWarning)):
            _give(held)


def _give(remark: InputNote) -> None:
    if (notes := _collected.get()) is not None:
        notes.append(remark)
    else:
        warnings.warn(remark, stacklevel=3)


def note(message: str) -> None:
    _give(InputNote(message))


def warn(message: str) -> None:
    _give(InputWarning(message))


class InternalError(RuntimeError):
    """Two of our own computations disagree, or a solver failed. No result is safe to give."""


class SolverError(InternalError):
    """A solver gave up, or its process died."""


def optional(module: str, extra: str) -> ModuleType:
    """Import a package that only an extra installs, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"this needs {module}; run: pip install {module}, or take the extra [{extra}]"
        ) from None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return a question that names the nearest choice, or nothing if none is near."""
    lowered = {choice.lower(): choice for choice in itertools.islice(choices, 5000)}
    nearest = difflib.get_close_matches(word.strip().lower(), lowered, n=1)
    return f"; did you mean {lowered[nearest[0]]!r}?" if nearest else ""


def unknown_choice(kind: str, word: object, choices: Iterable[str]) -> InputError:
    return InputError(f"unknown {kind} {word!r}; choose from {', '.join(choices)}")


def some_of(names: Sequence[str], most: int = 10) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def require_mapping(value: object, argument: str, example: str) -> None:
    if not isinstance(value, Mapping):
        raise InputError(f"{argument} must be a dict such as {example}, not {value!r:.60}")
