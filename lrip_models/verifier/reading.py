"""Read a certificate, which is untrusted, without spending much memory on a small file."""

import gzip
import json
import zlib
from pathlib import Path

from lrip_models.core.parsing import parse
from lrip_models.errors import InputError
from lrip_models.verifier import limits
from lrip_models.verifier.certificate import Certificate


def read_certificate(path: Path) -> tuple[Certificate, int]:
    """Return the certificate, and the size of its file."""
    try:
        stored_bytes = path.stat().st_size
        data = json.loads(_unpacked(path, stored_bytes), object_pairs_hook=_object_of)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (OSError, EOFError, zlib.error, ValueError, RecursionError) as error:
        cause = getattr(error, "strerror", None) or f"it is no whole JSON file in gzip ({error})"
        raise InputError(f"{path}: cannot be read as a certificate: {cause:.160}") from None
    return parse(Certificate, data, str(path)), stored_bytes


def require_small_solution(solution: dict[str, object], sites: int, place: str) -> None:
    """Refuse a solution whose faults alone could fill the memory."""
    most = limits.most_solution_values(sites)
    values: list[object] = [solution]
    for value in values:
        if isinstance(value, dict | list):
            if len(values) + len(value) > most:
                raise InputError(f"{place}: too large; it may hold {most:,} values")
            values += value.values() if isinstance(value, dict) else value
        elif isinstance(value, str) and len(value) > limits.LONGEST_TEXT:
            raise InputError(f"{place}: a text has more than {limits.LONGEST_TEXT:,} characters")


def _unpacked(path: Path, stored_bytes: int) -> str:
    most = limits.most_unpacked_bytes(stored_bytes)
    with gzip.open(path) as file:
        text = file.read(most + 1)
    if len(text) > most:
        raise InputError(f"too large; a certificate of its size may unpack to {most:,} bytes")
    most = limits.most_entries(stored_bytes)
    if limits.entries_in(text) > most:
        raise InputError(f"too large; a certificate of its size may hold {most:,} entries")
    return text.decode("utf-8-sig")


def _object_of(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(pairs) > limits.MOST_KEYS:
        raise InputError(f"an object has more than {limits.MOST_KEYS:,} keys")
    found: dict[str, object] = {}
    for key, value in pairs:
        if len(key) > limits.LONGEST_TEXT:
            raise InputError(f"a key has more than {limits.LONGEST_TEXT:,} characters")
        if key in found:
            raise InputError(f"the key {key!r:.40} is repeated in one object")
        found[key] = value
    return found
