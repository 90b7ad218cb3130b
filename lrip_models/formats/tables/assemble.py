"""An instance from its tables, in two steps. All faults come in one message, each with its cell."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from lrip_models.core.data import Data
from lrip_models.core.parsing import faults_in, one_error, parse
from lrip_models.core.periods import PeriodicAmount
from lrip_models.core.problem import Problem
from lrip_models.core.remarks import Remarks
from lrip_models.core.schema import Instance
from lrip_models.errors import note, warn
from lrip_models.formats.numbers import NumberStyle
from lrip_models.formats.quantities.conversion import require_same_units
from lrip_models.formats.quantities.keys import ANGLE
from lrip_models.formats.tables.account import Account
from lrip_models.formats.tables.building import Builder
from lrip_models.formats.tables.converting import Converting
from lrip_models.formats.tables.doubts import add_doubts
from lrip_models.formats.tables.fleet_doubts import doubt_the_fleet
from lrip_models.formats.tables.grid import Grid
from lrip_models.formats.tables.layout import layout_of
from lrip_models.formats.tables.naming import GivenNames, by_name, problem_in
from lrip_models.formats.tables.sites import make_ids_distinct
from lrip_models.formats.tables.survey import TYPES, Survey
from lrip_models.formats.tables.windows import carry_over_midnight


@dataclass
class Tables:
    """The tables of one instance, with all that the user has said on how to read them."""

    source: str
    name: str
    given: GivenNames
    decimal: str | None = None
    grids: Sequence[Grid] = ()
    settings: Data = field(default_factory=dict)  # they count before the table's
    overruled: Mapping[str, object] = field(
        default_factory=dict
    )  # what flags will change afterwards
    account: Account = field(default_factory=Account)


def instance_from(tables: Tables) -> Instance:
    """Make the account, which stays in `tables` even if there are faults, and build from it."""
    problem = _survey(tables)
    account = tables.account
    schema = problem.instance_type
    if isinstance(given := tables.settings.get("units"), Mapping):
        try:
            require_same_units(account.labels(), given)
        except ValueError as error:
            account.refuse(f"{tables.source}: units", str(error))
    account.settings = [c for c in account.settings if c.path[0] not in tables.settings]
    for name in [name for name in account.matrices if name in tables.settings]:
        del account.matrices[name]
    converted = Converting(account, tables.settings, "periods_per_year" in schema.model_fields)
    units = converted.converter.units
    if "time" in units:
        carry_over_midnight(account, units["time"].size)
    if not account.faults:
        add_doubts(account, units, converted.periods, {**tables.settings, **tables.overruled})
        doubt_the_fleet(account, {*tables.settings, *tables.overruled})
    builder = Builder(account, layout_of(schema))
    data = builder.data | {"name": builder.data.get("name", tables.name), **tables.settings}
    if converted.periods is not None:
        data.setdefault("periods_per_year", converted.periods)
    if any(unit.above for column in account.columns() for unit in column.units()):
        data["units"] = converted.converter.labels()
    _place_on_the_sphere(data, account, tables.source)
    _require_settings(data, schema, account, tables.source)
    account.faults += tables.given.faults(tables.source)
    account.notes += make_ids_distinct(data)
    if converted.changed:
        account.note(tables.source, f"converted: {'; '.join(converted.changed)}")
    for text in dict.fromkeys(account.warnings):
        warn(text)
    for text in dict.fromkeys(account.notes):
        note(text)
    is_reported = builder.is_reported if account.faults else None
    found = faults_in(schema, data, tables.source, builder.locate, is_reported)
    if isinstance(found, list) or account.faults:
        raise one_error(
            [*dict.fromkeys(account.faults), *(found if isinstance(found, list) else ())],
            tables.source,
        )
    found = _with_needed_switches(found, data, tables)
    found._remarks = Remarks(periodic=_periodic_amounts(converted, account))
    return found


def _with_needed_switches(instance: Instance, data: Data, tables: Tables) -> Instance:
    """Turn on what tables with vehicles leave unstated, if there is no plan without it."""
    if TYPES not in tables.account.tables:
        return instance
    needed = instance._needed_switches()
    unstated = [name for name in needed if name not in data and name not in tables.overruled]
    for name in unstated:
        warn(
            f"{tables.source}: {needed[name]}, so {name} was turned ON; a setting {name} with yes "
            f"or no settles that, as does --set {name}=yes"
        )
    switched = data | dict.fromkeys(unstated, True)
    return parse(type(instance), switched, tables.source) if unstated else instance


def _survey(tables: Tables) -> Problem:
    """Numbers such as 1,234 are read again, once the others have shown the decimal mark."""
    grids = []
    for grid in tables.grids:
        if tables.given.ignores(grid.name):
            tables.account.pass_over(grid.source, "a table that you set aside")
        else:
            grids.append(grid)
    named = by_name(grids, tables.given)
    style = NumberStyle(tables.decimal)
    before = tables.account
    problem = problem_in(named, tables.settings, tables.source)
    for _ in range(2):
        tables.account = copy.deepcopy(before)
        Survey(problem, named, style, tables.source, tables.given, tables.account, tables.overruled)
        style.settle()
        if not style.in_doubt:
            break
    return problem


def _periodic_amounts(converted: Converting, account: Account) -> tuple[PeriodicAmount, ...]:
    places = {name: {row: n for n, row in enumerate(t.rows)} for name, t in account.tables.items()}
    return tuple(
        PeriodicAmount(
            c.table, places[c.table][cell.row], c.path[0], cell.number * factor, period, scaling
        )
        for c, cell, (factor, period, scaling) in converted.periodic
        if period is not None
    )


def _require_settings(
    data: Mapping[str, object], schema: type[Instance], account: Account, source: str
) -> None:
    layout = layout_of(schema)
    for key, info in schema.model_fields.items():
        if info.is_required() and key not in data and key not in layout.lists:
            rows = (".".join(path) for path in layout.cells if path[0] == key)
            account.refuse(source, f"the table settings needs {' and '.join(rows)}")
            account.reported.add((key,))


def _place_on_the_sphere(data: Data, account: Account, source: str) -> None:
    placed = [
        c for c in account.columns() if c.path[-1] == "x" and (c.cells or c.table != "settings")
    ]
    sources = {column.key is ANGLE: column.grid.source for column in placed}
    if len(sources) > 1:
        account.faults.append(f"{sources[True]} has lat and lon, but {sources[False]} has x and y")
    if True not in sources or not isinstance(distance := data.get("distance", {}), dict):
        return
    data["distance"] = distance = {"metric": "haversine", **distance}
    if distance["metric"] == "matrix":
        distance["lat_lon"] = True
    if distance["metric"] == "euclidean":
        account.refuse(source, "lat and lon mean haversine, but distance.metric is euclidean")
