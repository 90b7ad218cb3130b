"""What an instance remembers of how it was read and changed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pydantic import BaseModel

from lrip_models.core.periods import PeriodicAmount

Changes = dict[str, Any]  # values by names such as "D1.status"
TIMES = "*"
PLUS = "+"
AGAIN = " (again)"  # ends a name that comes once more, where the order of the changes counts


def name_and_sign(change: str) -> tuple[str, str]:
    """Split a name such as "demand*". The sign is empty unless the change is relative."""
    while change.endswith(AGAIN):
        change = change.removesuffix(AGAIN)
    return (change[:-1].rstrip(), change[-1]) if change.endswith((TIMES, PLUS)) else (change, "")


class NumberedVehicle(NamedTuple):
    """A vehicle that an instance's file lists. A .sol file knows it only by its number."""

    depot: str
    vehicle_type: str | None


@dataclass(frozen=True)
class Remarks:
    """`notes` begins with the warnings, as programs from before those look for them there."""

    notes: tuple[str, ...] | None = None  # None if it was not read
    warnings: tuple[str, ...] = ()
    steps: tuple[Changes, ...] = ()  # each call's changes, in order
    periodic: tuple[PeriodicAmount, ...] = ()
    as_read: BaseModel | None = None  # before any of those steps
    vehicles: tuple[NumberedVehicle, ...] = ()
    scenarios: Mapping[str, Changes] = field(default_factory=dict, hash=False)  # from its tables

    @property
    def changes(self) -> Changes:
        """All changes as one. Factors on the demand multiply, and otherwise the last counts.

        A relative change depends on all before it, so from the first one on nothing is merged.
        """
        merged: Changes = {}
        in_order = False
        for name, value in (change for step in self.steps for change in step.items()):
            in_order |= bool(name_and_sign(name)[1])
            while in_order and name in merged:
                name += AGAIN
            earlier = merged.pop(name, 1)
            merged[name] = value * earlier if name == "demand" else value
        return merged


def changes_in_words(changes: Mapping[str, object]) -> str:
    def one(change: str, value: object) -> str:
        name, sign = name_and_sign(change)
        if name.endswith(".status") and value in ("open", "closed"):
            return f"{name.removesuffix('.status')} is {'kept ' * (value == 'open')}{value}"
        text = f"{value:.12g}" if isinstance(value, float) else str(value)
        text = "none" if value is None else text if len(text) <= 60 else f"{text[:57]}..."
        if sign == PLUS:
            return f"{name} {'minus' if text.startswith('-') else 'plus'} {text.lstrip('+- ')}"
        return f"{name} times {text}" if sign or name == "demand" else f"{name} = {text}"

    return ", ".join(one(name, value) for name, value in changes.items())
