"""Two plans side by side: what is saved, and which depots and customers change."""

from collections.abc import Sequence
from typing import NamedTuple

from lrip_models.core.result import Result
from lrip_models.core.schema import Instance, route_count
from lrip_models.core.table import Table
from lrip_models.display.describing import violations_table
from lrip_models.display.drawings import drawings_of
from lrip_models.display.messages import broken
from lrip_models.display.notation import Notation, counted
from lrip_models.display.sketch import SiteKey, Sketch, id_of

MOST_NAMED = 12


class Comparison(NamedTuple):
    sentences: list[str]
    saving: float
    costs: Table
    tables: list[Table]
    before: Sketch
    after: Sketch
    moved: list[SiteKey]


def compared(instance: Instance, before: Result, after: Result) -> Comparison:
    """Set two plans' costs side by side, and list the customers who change depot."""
    notation = Notation(instance)
    old, new = (drawings_of(instance).sketch(instance, own.solution) for own in (before, after))
    served = old.served_from()
    moves = {key: depot for key, depot in new.served_from().items() if served.get(key) != depot}
    changes = [
        (id_of(key), id_of(served[key]) if key in served else None, id_of(to))
        for key, to in moves.items()
    ]
    was = before.objective or 0.0
    now = after.objective or 0.0
    costs = [
        (kind.replace("_", " "), before.costs.get(kind, 0.0), after.costs.get(kind, 0.0))
        for kind in before.costs | after.costs
        if before.costs.get(kind) or after.costs.get(kind)
    ]
    savings = [(*row, row[1] - row[2]) for row in (*costs, ("total", was, now))]
    money = "before", "after", "saving"
    tables = [
        violations_table("Rules the plan in use breaks", before.violations),
        Table("Customers who change depot", ("customer", "from depot", "to depot"), changes),
    ]
    depots = ([id_of(key) for key in own.open_depots()] for own in (old, new))
    sentences = [
        f"The plan in use costs {notation.money(was)}, so this one {saves(was, now, notation)}.",
        f"{depot_changes(*depots, notation=notation)} Customers who change depot: {len(moves)}.",
    ]
    if before.violations:
        sentences.append(f"The plan in use breaks a rule: {broken(before.violations, notation)}.")
    saving = Table("Saving", ("kind", *money), savings, money, has_total=True)
    return Comparison(
        sentences, was - now, saving, [own for own in tables if own.rows], old, new, list(moves)
    )


def decision(instance: Instance, result: Result, comparison: Comparison | None) -> list[str]:
    """Say which depots a plan opens, and how it differs from the plan in use."""
    sentences = comparison.sentences if comparison else []
    if result.solution is None or not (routes := route_count(result.solution)):
        return sentences
    depots = list(map(id_of, drawings_of(instance).sketch(instance, result.solution).open_depots()))
    counts = f"{counted(routes, 'route')}, and {counted(len(depots), 'open depot')}"
    return [f"It has {counts}: {some_sites(depots, Notation(instance))}.", *sentences]


def saves(was: float, now: float, notation: Notation) -> str:
    share = f", or {abs(was - now) / was:.1%}" if was else ""
    return f"{'saves' if now <= was else 'adds'} {notation.money(abs(was - now))}{share}"


def depot_changes(old: Sequence[str], new: Sequence[str], *, notation: Notation) -> str:
    changes = {
        "opens": [j for j in new if j not in old],
        "closes": [j for j in old if j not in new],
    }
    parts = [f"{verb} {some_sites(own, notation)}" for verb, own in changes.items() if own]
    return f"It {', and '.join(parts) or 'keeps the same depots'}."


def some_sites(sites: Sequence[str], notation: Notation, none: str = "none") -> str:
    """Name sites in a sentence."""
    more = [f"{len(sites) - MOST_NAMED} others"] * (len(sites) > MOST_NAMED)
    names = notation.listed(sites[:MOST_NAMED])
    *others, last = [*names.parts, *more] or [none]
    return f"{names.separator.join(others)} and " * bool(others) + last
