"""Read an instance: from a file, a folder, two tables, or data frames."""

import datetime
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from lrip_models.api.changes import ROUNDINGS, changed, periods_in
from lrip_models.api.examples import instance_path
from lrip_models.api.files import FilePath, named_problem, within_memory
from lrip_models.api.named_scenarios import checked_scenarios
from lrip_models.core.parsing import parse
from lrip_models.core.problem import find_problem
from lrip_models.core.schema import INSTANCE_FORMAT, Instance
from lrip_models.core.suspicions import suspicions
from lrip_models.errors import (
    InputError,
    InputWarning,
    collecting_notes,
    require_mapping,
    unknown_choice,
    warn,
)
from lrip_models.formats import schneider, vrplib_text
from lrip_models.formats.benchmark_files import TextFiles
from lrip_models.formats.encodings import read_text
from lrip_models.formats.json_text import load_json, looks_like_json
from lrip_models.formats.quantities.values import without_numpy
from lrip_models.formats.tables import csv_files, data_frames, folder, workbook
from lrip_models.formats.tables.assemble import Tables, instance_from
from lrip_models.formats.tables.naming import ColumnNames, GivenNames, table_meant_by


def read(
    source: FilePath | Mapping[str, object],
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    vehicles: int | None = None,
    rounding: str | None = None,
    settings: Mapping[str, object] | None = None,
    columns: ColumnNames | None = None,
    strict: bool = False,
) -> Instance:
    """Read an instance.

    Args:
        source: The path of a JSON file, a workbook, a folder of CSV files, or a file in a public
            benchmark's format; a dict like the JSON; or a bundled example, such as "example:lrip".
        encoding: The text's encoding, such as "cp1252". It is needed only where a file leaves it in
            doubt.
        decimal: The decimal mark, "." or ",". That too is needed only in doubt.
        vehicles: The fleet of a VRPLIB file, or of each depot of lrip.
        rounding: Overrules how distances are rounded: "none", "nearest", "ceil", "floor", or
            "tenths", which cuts them to one decimal.
        settings: Values that overrule the file's, such as {"max_depots": 3, "C1.latest": "12:00"}.
            The names are those that `scenarios` varies.
        columns: Your tables' headers by our names, such as {"demand": "Menge"}, where they are not
            among the usual words. Our name may start with its table, as in "depots.id", and may
            state the unit, as in "demand (t)". Under "ignore", list what is not to count.
        strict: Makes a warning an error.

    Returns:
        An `Instance`. What was done comes as an `InputNote`, and what is in doubt as an
        `InputWarning`. Both stay with the instance's results.

    Raises:
        InputError: It cannot be read. The message names the file, the place and the cause.
    """
    return Reader(encoding, decimal, vehicles, rounding, settings, columns, strict).read(source)


def from_frames(
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: ColumnNames | None = None,
    strict: bool = False,
    **parts: object,
) -> Instance:
    """Make an instance from tables and settings.

    Args:
        encoding: The text's encoding, such as "cp1252". It is needed only where a file leaves it in
            doubt.
        decimal: The decimal mark, "." or ",". That too is needed only in doubt.
        columns: Your headers by our names, as for `read`.
        strict: Makes a warning an error.
        parts: Tables and settings, each under its key in the instance's JSON, such as
            customers=frame and vehicle_capacity=100. A table is a pandas data frame, or the path of
            a CSV file or a workbook. A matrix may also be a NumPy array in the order of
            `distance_matrix`, a pair of ids and such an array, or OSRM's answer. A setting takes
            what a cell takes, as in speed="50 km/h".

    Returns:
        An `Instance`.

    Raises:
        InputError: A part is missing or wrong. The message names the table, the cell and the cause.
    """
    return Reader(encoding, decimal, columns=columns, strict=strict).from_parts(parts)


class Reader:
    """Takes the arguments of `read`. After reading tables, even in vain, `tables` has them."""

    def __init__(
        self,
        encoding: str | None = None,
        decimal: str | None = None,
        vehicles: int | None = None,
        rounding: str | None = None,
        settings: Mapping[str, object] | None = None,
        columns: ColumnNames | None = None,
        strict: bool = False,
    ) -> None:
        """Take the keywords of `read`, and refuse those with an unknown value."""
        if rounding not in (None, *ROUNDINGS):
            raise unknown_choice("rounding", rounding, ROUNDINGS)
        if decimal not in (None, ".", ","):
            raise unknown_choice("decimal mark", decimal, ["'.'", "','"])
        require_mapping(settings or {}, "settings", '{"max_depots": 3}')
        fleet = {} if vehicles is None else {"vehicles": vehicles}
        self._changes = {**fleet, **ROUNDINGS.get(rounding or "", {}), **(settings or {})}
        self._texts = TextFiles(encoding, decimal, self._changes)
        self._given = GivenNames(columns or {})
        self._strict = strict
        self.tables: Tables | None = None

    def read(self, source: FilePath | Mapping[str, object]) -> Instance:
        if isinstance(source, Mapping):
            return self._with_remarks(lambda: _parsed(source, "instance"), "instance")
        path = instance_path(source)
        return self._with_remarks(lambda: self._file(path, str(source)), str(source))

    def from_parts(self, parts: Mapping[str, object]) -> Instance:
        return self._with_remarks(lambda: self._parts(parts), "from_frames")

    def from_two_files(self, customers: Path, depots: Path) -> Instance:
        """Read two tables, or one of Barreto's pairs."""
        source = f"{customers} and {depots}"
        if not workbook.is_workbook(customers) and self._texts.is_half_a_pair(customers):
            data = {"name": customers.stem, **self._texts.pair(customers, depots)}
            schema = find_problem("lrip").instance_type
            return self._with_remarks(lambda: parse(schema, data, source), source)
        parts = {"name": customers.stem, "customers": customers, "depots": depots}
        return self._with_remarks(lambda: self._parts(parts), source)

    def _with_remarks(self, make: Callable[[], Instance], source: str) -> Instance:
        """Make an instance and change it, and let it keep all that is noted meanwhile."""
        self.tables = None
        with within_memory(source), collecting_notes() as notes:
            instance = changed(make(), self._changes, source)
            if self.tables and (listed := self.tables.account.scenarios):
                named = checked_scenarios(listed, instance)
                instance._remarks = replace(instance._remarks, scenarios=named)
            for suspicion in suspicions(instance):
                warn(suspicion)
            warnings = [str(own) for own in notes if isinstance(own, InputWarning)]
            if self._strict and warnings:
                notes.clear()
                raise InputError("\n".join(warnings))
        every = dict.fromkeys([*warnings, *map(str, notes)])
        instance._remarks = replace(instance._remarks, notes=tuple(every), warnings=tuple(warnings))
        return instance

    def _new_tables(self, source: str, name: str) -> Tables:
        self.tables = Tables(source, name, self._given, self._texts.decimal)
        self.tables.settings = periods_in(self._changes, source)
        self.tables.overruled = self._changes
        return self.tables

    def _file(self, path: Path, name: str) -> Instance:
        """Recognise a folder's or a file's format, and read it."""
        if os.path.isdir(path):  # noqa: PTH112
            tables = self._new_tables(name, path.resolve().name)
            tables.grids = folder.read_folder(
                path, self._texts.encoding, self._given, tables.account
            )
            return instance_from(tables)
        if workbook.is_workbook(path):
            tables = self._new_tables(name, path.stem)
            tables.grids = workbook.read_workbook(path)
            return instance_from(tables)
        vehicles = []
        if looks_like_json(text := read_text(path, self._texts.encoding)):
            data = load_json(text, name)
            data = schneider.translate(data, name) if schneider.recognises(data) else data
        elif name.lower().endswith(csv_files.SUFFIXES):
            raise InputError(
                f"{name}: one table is no instance; give its folder, or --customers and --depots"
            )
        else:
            data = self._texts.translate(text, path)
            vehicles = data.pop(vrplib_text.VEHICLES, [])
        instance = _parsed({"name": path.stem, **data}, name)
        instance._remarks = replace(instance._remarks, vehicles=tuple(vehicles))
        return instance

    def _parts(self, parts: Mapping[str, object]) -> Instance:
        """A setting that is text or a time, or has a speed beside it, is read as a cell is."""
        grids = []
        typed = {}
        settings = {}
        for name, given in parts.items():
            part = without_numpy(given) if getattr(given, "ndim", None) == 0 else given
            is_text = isinstance(part, str | datetime.time | datetime.timedelta)
            is_a_table = table_meant_by(name, self._given) is not None
            if isinstance(part, os.PathLike) or (isinstance(part, str) and is_a_table):
                grids.append(folder.read_table(name, Path(part), self._texts.encoding))
            elif grid := data_frames.as_grid(name, part, is_a_table):
                grids.append(grid)
            elif name not in ("name", "problem", "format") and (
                is_text or name == "speed" or (name == "time_per_distance" and "speed" in parts)
            ):
                typed[name] = part
            else:
                settings[name] = part
        tables = self._new_tables(
            " and ".join(grid.source for grid in grids) or "from_frames", "unnamed"
        )
        tables.grids = [*grids, *[data_frames.grid_of_settings(typed)] * bool(typed)]
        tables.settings = {**settings, **tables.settings}
        return instance_from(tables)


def _parsed(data: Mapping[str, object], source: str) -> Instance:
    if data.get("format", INSTANCE_FORMAT) != INSTANCE_FORMAT:
        raise InputError(
            f"{source}: format: an instance has {INSTANCE_FORMAT!r}, not {data['format']!r:.40}"
        )
    return parse(named_problem(data, source).instance_type, data, source)
