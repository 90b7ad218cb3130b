"""An instance from its tables. All faults come in one message, each with its cell."""

from collections.abc import Mapping, Sequence
from typing import Any

from lrip_models.core.parsing import faults_in, one_error
from lrip_models.core.periods import PeriodicAmount
from lrip_models.core.remarks import Remarks
from lrip_models.core.schema import Instance
from lrip_models.errors import note, warn
from lrip_models.formats.numbers import NumberStyle
from lrip_models.formats.tables.conversion import Converter
from lrip_models.formats.tables.grid import Grid
from lrip_models.formats.tables.layout import layout_of
from lrip_models.formats.tables.naming import ColumnNames, GivenNames, by_name, problem_in
from lrip_models.formats.tables.reader import TableReader
from lrip_models.formats.tables.sites import make_ids_distinct


def instance_from(
    grids: Sequence[Grid],
    source: str,
    settings: Mapping[str, Any],
    name: str,
    decimal: str | None,
    columns: ColumnNames,
) -> Instance:
    """`settings` are keys of the instance's JSON, and count before the table of that name."""
    given, style = GivenNames(columns), NumberStyle(decimal)
    named = by_name(grids, given)
    problem = problem_in(named, settings, source)
    reader = TableReader(problem, named, style, source, given)
    style.settle()
    if style.in_doubt:
        del reader  # a large matrix should not be held twice
        reader = TableReader(problem, named, style, source, given)
    data, schema = reader.data, problem.instance_type
    data |= {"name": data.get("name", name), **settings}
    measures = [m for m in reader.measures if m.entry is not data or m.path[0] not in settings]
    converter = Converter(
        data, measures, reader.on_a_sphere, "periods_per_year" in schema.model_fields
    )
    converter.convert()
    faults = [*reader.faults, *converter.faults.values(), *given.faults(source)]
    faults += _place_on_the_sphere(data, source) if reader.on_a_sphere else []
    for key, field in schema.model_fields.items():
        if field.is_required() and key not in data and key not in layout_of(schema).lists:
            rows = (".".join(path) for path in layout_of(schema).cells if path[0] == key)
            faults.append(f"{source}: the table settings needs {' and '.join(rows)}")
            reader.reported.add((key,))
    for text in (*reader.notes, *converter.notes, *make_ids_distinct(data)):
        (warn if "NOT count" in text else note)(text)
    found = faults_in(schema, data, source, reader.locate, reader.is_reported if faults else None)
    if isinstance(found, list) or faults:
        raise one_error([*faults, *(found if isinstance(found, list) else ())], source)
    places = {id(e): (t, n) for t in layout_of(schema).lists for n, e in enumerate(data[t])}
    periodic = (PeriodicAmount(*places[id(e)], k, a, p) for e, k, a, p in converter.periodic)
    found._remarks = Remarks(periodic=tuple(periodic))
    return found


def _place_on_the_sphere(data: dict[str, Any], source: str) -> list[str]:
    if not isinstance(distance := data.get("distance", {}), dict):
        return []
    data["distance"] = distance = {"metric": "haversine", **distance}
    if distance["metric"] == "matrix":
        distance["lat_lon"] = True
    conflict = f"{source}: lat and lon mean haversine, but distance.metric is euclidean"
    return [conflict] * (distance["metric"] == "euclidean")
