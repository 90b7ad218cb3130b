"""Two plans side by side: what is saved, and which customers change depot."""

from typing import Any, NamedTuple

from lrip_models.core.result import Result
from lrip_models.core.schema import Instance
from lrip_models.core.table import Table, shown
from lrip_models.display.drawings import drawings_of
from lrip_models.display.sketch import Sketch, id_of


class Comparison(NamedTuple):
    sentence: str
    tables: list[Table]
    before: Sketch
    after: Sketch
    moved: list[Any]


def compared(instance: Instance, before: Result, after: Result) -> Comparison:
    old, new = (drawings_of(instance).sketch(instance, own.solution) for own in (before, after))
    served = old.served_from(), new.served_from()
    moved = [key for key, depot in served[1].items() if served[0].get(key) != depot]
    kinds = [
        kind
        for kind in before.costs | after.costs
        if before.costs.get(kind) or after.costs.get(kind)
    ]
    costs = [
        (k.replace("_", " "), before.costs.get(k, 0.0), after.costs.get(k, 0.0)) for k in kinds
    ]
    costs.append(("total", was := before.objective or 0.0, now := after.objective or 0.0))
    changes = [
        (
            id_of(key),
            old.name(served[0][key]) if key in served[0] else None,
            new.name(served[1][key]),
            new.name(key),
        )
        for key in moved
    ]
    named = any(row[0] != row[3] for row in changes)
    tables = [
        Table(
            "Saving",
            ("kind", "before", "after", "saving"),
            [(*row, row[1] - row[2]) for row in costs],
        ),
        Table(
            "Customers who change depot",
            ("customer", "before", "after", "name")[: 3 + named],
            [row[: 3 + named] for row in changes],
        ),
    ]
    share = f", or {abs(was - now) / was:.1%}" if was else ""
    sentence = (
        f"The plan in use costs {shown(was)}, so this one {'saves' if now <= was else 'adds'} "
        f"{shown(abs(was - now))}{share}. Customers who change depot: {len(moved)}."
    )
    if before.violations:
        sentence += f" The plan in use breaks a rule: {before.violations[0]}."
    return Comparison(sentence, [table for table in tables if table.rows], old, new, moved)
