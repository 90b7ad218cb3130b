"""The account of an input as plain text."""

import itertools
from collections.abc import Iterator, Sequence

from lrip_models.core.inspection import Entry, Inspection
from lrip_models.core.remarks import changes_in_words


def inspection_text(found: Inspection) -> str:
    """List faults, what each column was taken for, what is left over, units and totals."""
    verdict = "cannot be read" if found.faults else f"an instance of {found.problem}"
    lines = [f"{found.source}: {verdict}"]
    lines += [f"error: {text}" for text in found.faults]
    lines += [f"warning: {text}" for text in found.warnings]
    used = (entry for entry in found.entries if entry.verdict == "used")
    for source, entries in itertools.groupby(used, lambda entry: _split(entry.place)[0]):
        lines += ["", *_used(source, list(entries))]
    for title, kind in ("Left over", "left over"), ("Harmless", "harmless"):
        if rows := [(entry.place, entry.text) for entry in found.entries if entry.verdict == kind]:
            lines += ["", title, *_aligned(rows)]
    changes = [("changes", changes_in_words(found.changes))] * bool(found.changes)
    if facts := [*found.units.items(), *changes]:
        lines += ["", "The instance's units" if found.units else "Flags", *_aligned(facts)]
    if found.totals:
        totals = [(name, _figure(value)) for name, value in found.totals.items()]
        lines += ["", "Totals", *_aligned(totals)]
    lines += [""] * bool(found.notes) + [f"note: {text}" for text in found.notes]
    return "\n".join(lines)


def _split(place: str) -> tuple[str, str]:
    source, sign, cell = place.rpartition(": cell ")
    return (source, cell) if sign else (place, "")


def _used(source: str, entries: list[Entry]) -> Iterator[str]:
    """Show one table: what it was taken for, and then its columns."""
    whole = [entry for entry in entries if not _split(entry.place)[1] and entry.before is None]
    yield source + "".join(f": {entry.text}, taken for {entry.taken_for}" for entry in whole)
    rows = [
        (_split(e.place)[1], e.text, e.taken_for or "", e.unit or "", e.before or "", e.after or "")
        for e in entries
        if e not in whole
    ]
    if rows:
        yield from _aligned([("cell", "header", "taken for", "unit", "typed", "read as"), *rows])


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    rows = [[" ".join(cell.split()) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]


def _figure(value: float | None) -> str:
    if value is None:
        return "no limit"
    return f"{value:,.2f}".removesuffix(".00") if abs(value) >= 0.1 or not value else f"{value:.3g}"
