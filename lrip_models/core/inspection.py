"""What `inspect` gives: the account of an input."""

from typing import Literal

from lrip_models.core.conveniences import convenience
from lrip_models.core.data import Data
from lrip_models.core.schema import Schema


class Entry(Schema):
    """One part of an input: a file, a sheet, a column, a setting or a line of text.

    Attributes:
        place: The file, and the sheet and cell if there are any.
        text: What stands there.
        verdict: "used", "harmless" or "left over". The last comes with a warning or a fault.
        taken_for: Our name for it.
        unit: The unit that it was typed in.
        before: One of its values, as typed.
        after: That value in the instance.
    """

    place: str
    text: str
    verdict: Literal["used", "harmless", "left over"]
    taken_for: str | None = None
    unit: str | None = None
    before: str | None = None
    after: str | None = None


class Inspection(Schema):
    """The account of an input. `print` shows it.

    Attributes:
        source: What was read.
        problem: The problem's name, or None if there are faults.
        units: The instance's units, as far as they are known.
        changes: What flags and settings then changed.
        entries: An entry for each part of the input.
        totals: Figures to check the input by, such as the yearly demand and all capacity.
        faults: Why the input cannot be read.
        warnings: What is in doubt, and what settles it.
        notes: What was done.
    """

    source: str
    problem: str | None
    units: dict[str, str]
    changes: Data
    entries: list[Entry]
    totals: dict[str, float | None]
    faults: list[str]
    warnings: list[str]
    notes: list[str]

    def __str__(self) -> str:
        return str(convenience("inspection_text")(self))

    def __repr__(self) -> str:
        counts = f"{len(self.faults)} faults, {len(self.warnings)} warnings"
        return f"<Inspection of {self.source}: {counts}>"
