"""Which table is which, which problem they state, and the names that a user gives to columns."""

from collections.abc import Mapping, Sequence

from lrip_models.core.data import Data
from lrip_models.core.problem import REGISTRY, Problem, find_problem, problem_names
from lrip_models.errors import InputError, require_mapping, unknown_choice
from lrip_models.formats.quantities.units import unit_of, without_brackets, words_of
from lrip_models.formats.tables import words
from lrip_models.formats.tables.grid import Grid, normal
from lrip_models.formats.tables.headers import IGNORE
from lrip_models.formats.tables.layout import layout_of
from lrip_models.formats.tables.settings import setting_rows

ColumnNames = Mapping[str, str | Sequence[str]]


class GivenNames:
    """Ours is a column, a setting or a table. A column may follow its table, as in depots.id."""

    def __init__(self, columns: ColumnNames) -> None:
        require_mapping(columns, "columns", '{"demand": "Menge"}')
        self._pairs = [
            (ours, theirs)
            for ours, own in columns.items()
            for theirs in ([own] if isinstance(own, str) else own)
        ]
        self.used: set[str] = set()

    def within(self, table: str) -> dict[str, str]:
        pairs = sorted(self._pairs, key=lambda pair: pair[0].startswith(f"{table}."))
        return {normal(theirs): ours.removeprefix(f"{table}.") for ours, theirs in pairs}

    def ignores(self, name: str) -> bool:
        if ignored := self.within("").get(normal(name)) == IGNORE:
            self.used.add(normal(name))
        return ignored

    def faults(self, source: str) -> list[str]:
        return [
            f"{source}: --column {ours}={theirs}: no table has a header {theirs!r}"
            + f" and can have {ours!r}" * (ours != IGNORE)
            for ours, theirs in self._pairs
            if normal(theirs) not in self.used
        ]


def table_names() -> dict[str, str]:
    """Return the tables of all problems, by each normalised word for them."""
    names = ["settings"]
    for layout in (layout_of(find_problem(problem).instance_type) for problem in REGISTRY):
        names += [*layout.lists, *layout.nested, *map(".".join, layout.matrices)]
        names += [
            name for entry in layout.lists.values() if entry for name in layout_of(entry).lists
        ]
    return {normal(name): name for name in names} | words.TABLES


def table_meant_by(name: str, given: GivenNames) -> str | None:
    """A name may end in a unit, as "distances_km" does. The table's reader accounts for that."""
    tables = table_names()
    if (ours := given.within("").get(normal(name))) and (
        meant := tables.get(normal(without_brackets(ours)[0]))
    ):
        given.used.add(normal(name))
        return meant
    parts = words_of(without_brackets(name)[0])
    for end in range(len(parts), 0, -1):
        unit = unit_of(" ".join(parts[end:]))
        is_whole = end == len(parts) or (unit.above and not unit.unknown)
        if is_whole and (meant := tables.get("".join(parts[:end]))):
            return meant
    return None


def by_name(grids: Sequence[Grid], given: GivenNames) -> dict[str, Grid]:
    """A table goes by its own name. The usual words for one count where that one is absent."""
    named: dict[str, Grid] = {}
    for grid in grids:
        if (key := normal(grid.name)) in named:
            raise InputError(f"{grid.source}: this table and {named[key].source} have one name")
        named[key] = grid
    for key, grid in list(named.items()):
        if (meant := table_meant_by(grid.name, given)) and normal(meant) not in named:
            named[normal(meant)] = named.pop(key)
    return named


def problem_in(named: Mapping[str, Grid], settings: Data, source: str) -> Problem:
    """Return the problem that a setting names, or else the one that has just these lists."""
    if "problem" in settings:
        return find_problem(settings["problem"])
    if grid := named.get("settings"):
        for row, name, value, *_ in setting_rows(grid):
            if normal(grid.cell(row, name)) == "problem" and grid.cell(row, value) is not None:
                names = {normal(name): name for name in reversed(problem_names())}
                if (typed := normal(grid.cell(row, value))) not in names:
                    refusal = unknown_choice("problem", typed, problem_names())
                    raise grid.error(row, value, str(refusal))
                return find_problem(names[typed])
    problems = {
        p: set(map(normal, layout_of(find_problem(p).instance_type).needed_lists)) for p in REGISTRY
    }
    present = set.union(*problems.values()) & named.keys()
    if fitting := [problem for problem, lists in problems.items() if lists == present]:
        return find_problem(fitting[0])
    raise InputError(
        f"{source}: the tables {', '.join(grid.name for grid in named.values()):.200} "
        "make no instance; "
        "`lrip convert example:lrip -o template.xlsx` shows what is needed"
    )
