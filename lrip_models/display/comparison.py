"""Two plans side by side: what is saved, and which customers change depot."""

from typing import NamedTuple

from lrip_models.core.result import Result
from lrip_models.core.schema import Instance
from lrip_models.core.table import Table, shown
from lrip_models.display.drawings import drawings_of
from lrip_models.display.sketch import SiteKey, Sketch, id_of


class Comparison(NamedTuple):
    sentence: str
    tables: list[Table]
    before: Sketch
    after: Sketch
    moved: list[SiteKey]


def compared(instance: Instance, before: Result, after: Result) -> Comparison:
    """Set two plans' costs side by side, and list the customers who change depot."""
    old, new = (drawings_of(instance).sketch(instance, own.solution) for own in (before, after))
    served = old.served_from()
    moves = {key: depot for key, depot in new.served_from().items() if served.get(key) != depot}
    changes = [
        (id_of(key), old.name(served[key]) if key in served else None, new.name(to), new.name(key))
        for key, to in moves.items()
    ]
    width = 3 + any(row[0] != row[3] for row in changes)  # names only where they are not the ids
    columns = "customer", "before", "after", "name"
    was = before.objective or 0.0
    now = after.objective or 0.0
    costs = [
        (kind.replace("_", " "), before.costs.get(kind, 0.0), after.costs.get(kind, 0.0))
        for kind in before.costs | after.costs
        if before.costs.get(kind) or after.costs.get(kind)
    ]
    savings = [(*row, row[1] - row[2]) for row in (*costs, ("total", was, now))]
    tables = [
        Table("Saving", ("kind", "before", "after", "saving"), savings),
        Table("Customers who change depot", columns[:width], [row[:width] for row in changes]),
    ]
    share = f", or {abs(was - now) / was:.1%}" if was else ""
    sentence = (
        f"The plan in use costs {shown(was)}, so this one {'saves' if now <= was else 'adds'} "
        f"{shown(abs(was - now))}{share}. Customers who change depot: {len(moves)}."
    )
    if before.violations:
        sentence += f" The plan in use breaks a rule: {before.violations[0]}."
    return Comparison(sentence, [table for table in tables if table.rows], old, new, list(moves))
