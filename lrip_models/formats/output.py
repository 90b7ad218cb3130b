"""Write files so that they appear whole or not at all."""

import contextlib
import os
import secrets
from collections.abc import Iterator, Sequence
from pathlib import Path

from lrip_models.errors import InputError

_OTHER_FORMATS = (
    *(".xlsx", ".xls", ".ods", ".csv", ".tsv", ".html", ".htm", ".geojson", ".xml"),
    *(".png", ".svg", ".pdf", ".lp", ".mps", ".nl", ".gz", ".zip"),
)


def require_suffix(path: str | os.PathLike[str], what: str, suffixes: Sequence[str]) -> str:
    if (suffix := Path(path).suffix.lower()) not in suffixes:
        raise InputError(f"{path}: {what} must end in {', '.join(suffixes)}")
    return suffix


def require_writable(path: str | os.PathLike[str]) -> None:
    """Fail now, rather than after a long run."""
    with _draft_beside(Path(path)):
        pass


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a draft to write to, which then takes the place of the path."""
    with _draft_beside(Path(path)) as draft:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(Path(path).resolve())


@contextlib.contextmanager
def _draft_beside(path: Path) -> Iterator[Path]:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: cannot be written: it is a folder or a device")
        draft = path.resolve().with_name(f".draft-{secrets.token_hex(6)}{path.suffix}")
        draft.touch(exist_ok=False)
        try:
            yield draft
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def require_json_name(path: str | os.PathLike[str]) -> None:
    """Refuse a name that would make another program take JSON for its own format."""
    if (suffix := Path(path).suffix.lower()) in _OTHER_FORMATS:
        raise InputError(f"{path}: this is written as JSON, so its name cannot end in {suffix}")
