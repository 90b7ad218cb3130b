"""A digest of an instance, which ties a stored bound to the problem that it is about."""

import hashlib
import json
import math
from array import array
from collections.abc import Sequence

from pydantic import BaseModel

from lrip_models.core.keys import LABELS, defaults_of
from lrip_models.core.schema import Instance


def fingerprint(instance: Instance) -> str:
    """Return the SHA-256 of all that bears on solutions and costs, whatever file it came from.

    Keys at their defaults are left out, so a key that a later release adds changes no digest.
    """
    text = json.dumps([instance.problem, _canonical(instance)], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def _canonical(value: object) -> object:
    if isinstance(value, BaseModel):
        return {
            key: _matrix_digest(part) if key == "values" else _canonical(part)
            for key, part in value
            if key not in LABELS and part not in defaults_of(type(value), key)
        }
    if isinstance(value, dict):
        return {key: _canonical(part) for key, part in value.items()}
    if isinstance(value, tuple | list):
        return [_canonical(part) for part in value]
    return value + 0.0 if isinstance(value, int | float) else value  # so that 1 is 1.0


def _matrix_digest(rows: Sequence[Sequence[float | None]]) -> str:
    """Hash the entries as doubles, since writing millions of them as text takes seconds."""
    digest = hashlib.sha256()
    for row in rows:
        try:
            digest.update(array("d", row))  # type: ignore[type-var]
        except TypeError:
            digest.update(array("d", [math.inf if entry is None else entry for entry in row]))
    return digest.hexdigest()
