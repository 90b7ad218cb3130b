"""Move values in and out of indexed Pyomo variables."""

from collections.abc import Mapping
from typing import Any


def assign(variable: Any, values: Mapping[Any, float], default: float = 0) -> None:
    """Set every member of a variable. Raise LookupError for an index that it lacks."""
    for index in values:
        if index not in variable:
            raise LookupError(f"{variable.name} has no index {index!r}")
    for index, member in variable.items():
        member.set_value(values.get(index, default), skip_validation=True)


def chosen(variable: Any) -> list[Any]:
    """Return the indices at which a binary variable is one."""
    return [index for index, member in variable.items() if (member.value or 0) > 0.5]
