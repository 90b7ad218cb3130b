"""An instance with some of its values changed, each by a name such as "D1.status"."""

import copy
import datetime
import itertools
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from pydantic import BaseModel

from lrip_models.api import relative
from lrip_models.api.typed_values import in_own_units, pace_of
from lrip_models.core.data import Data
from lrip_models.core.parsing import parse
from lrip_models.core.periods import PeriodicAmount, in_periods
from lrip_models.core.problem import find_problem
from lrip_models.core.remarks import PLUS, TIMES, name_and_sign
from lrip_models.core.schema import Instance, Units
from lrip_models.core.suspicions import notes_on, warnings_on
from lrip_models.errors import InputError, InputWarning, collecting_notes, suggestion, warn
from lrip_models.formats.quantities.conversion import require_same_units
from lrip_models.formats.quantities.values import clock_text, without_numpy
from lrip_models.formats.tables.grid import TRUTH

ROUNDINGS: dict[str, Data] = {
    **{
        name: {"distance.rounding": name, "distance.decimals": 0}
        for name in ("none", "nearest", "ceil", "floor")
    },
    "tenths": {"distance.rounding": "floor", "distance.decimals": 1},
}
# The settings that a type of vehicle may overrule, each with the type's key.
_OF_A_TYPE = {setting: key for key, setting in relative.INHERITED.items()} | {
    "speed": relative.PACE
}
PERIODS = "periods_per_year"


def changed(instance: Instance, changes: Mapping[str, object], source: str) -> Instance:
    """See docs/scenarios.md for the names."""
    if not changes:
        return instance
    remarks = instance._remarks
    step = {name: _as_json(value) for name, value in changes.items()}
    as_read = remarks.as_read or instance
    # Amounts per week were converted for the old periods, so go back to them as they were typed.
    periods = _periods_after(instance, step, source)
    recounts = bool(periods)
    data = _plain(as_read if recounts else instance)
    steps = (*remarks.steps, step) if recounts and remarks.as_read else (step,)
    if recounts:
        _recount(data, remarks.periodic, periods["periods_per_year"], source)
    with collecting_notes() as said:
        for own in steps:
            others = {name: v for name, v in own.items() if name_and_sign(name)[0] != PERIODS}
            for name, value in _in_order(others | periods):
                labels = dict(data["units"])
                try:
                    _change(data, name, copy.deepcopy(value))
                    require_same_units(labels, data["units"])
                except ValueError as error:
                    raise InputError(f"{source}: {name}: {error}") from None
        _doubt_overruled_settings(data, step)
        if recounts and periods[PERIODS] != getattr(as_read, PERIODS, None):
            _doubt_plain_deviations(as_read, remarks.periodic)
    other = parse(type(instance), data, source)
    warnings = remarks.warnings
    notes = remarks.notes
    if said:
        doubts = (str(own) for own in said if isinstance(own, InputWarning))
        warnings = tuple(dict.fromkeys([*warnings_on(instance), *doubts]))
        notes = tuple(dict.fromkeys([*warnings, *notes_on(instance), *map(str, said)]))
    other._remarks = replace(
        remarks, notes=notes, warnings=warnings, steps=(*remarks.steps, step), as_read=as_read
    )
    return other


def _doubt_overruled_settings(data: Data, names: Iterable[str]) -> None:
    types = _lists(data).get("vehicle_types")
    for name in (name for name in names if name in _OF_A_TYPE):
        if types and all(own.get(_OF_A_TYPE[name]) is not None for own in types):
            key = name.removeprefix("vehicle_")
            warn(
                f"{name} changes nothing, as each type of vehicle has its own; change "
                f"vehicle_types.{key}, or {types[0]['id']}.{key} for one type"
            )


def _doubt_plain_deviations(as_read: Any, amounts: Iterable[PeriodicAmount]) -> None:
    keys = {amount.key for amount in amounts}
    if "demand" in keys and "demand_sd" not in keys and any(c.demand_sd for c in as_read.customers):
        warn(
            "demand_sd names no period, so it was NOT converted to the new periods_per_year, as "
            "the demand was; write its period in its header"
        )


def _in_order(changes: Data) -> list[tuple[str, Any]]:
    """Other values are converted by the units and the periods, and a speed may bring its units.

    A speed does not pass a relative change, which depends on what comes before it.
    """
    ranks = {}
    stage = 0
    for change in changes:
        name, sign = name_and_sign(change)
        stage += bool(sign)
        is_early = bool(sign) or name.endswith("speed")
        ranks[change] = not name.startswith(("units", PERIODS)), stage, not is_early
    return sorted(changes.items(), key=lambda change: ranks[change[0]])


def _periods_after(instance: Instance, step: Data, source: str) -> Data:
    """Return the periods that these changes leave, or nothing if they do not touch them."""
    periods = Data()
    for change, value in step.items():
        name, sign = name_and_sign(change)
        if name == PERIODS and not sign:
            periods = periods_in({PERIODS: value}, source)
        elif name == PERIODS:
            data = _bare_instance() | {PERIODS: getattr(instance, PERIODS, None)} | periods
            try:
                relative.change_setting(data, PERIODS, sign, value)
            except ValueError as error:
                raise InputError(f"{source}: {change}: {error}") from None
            periods = {PERIODS: data[PERIODS]}
    return periods


def _bare_instance() -> Data:
    return {"problem": "", "units": {}, "distance": {"metric": ""}}


def periods_in(changes: Mapping[str, object], source: str) -> Data:
    """Tables must know this setting while they are read, to convert amounts for other periods."""
    if "periods_per_year" not in changes:
        return {}
    data = _bare_instance()
    try:
        periods = in_own_units(
            data, "", {}, "periods_per_year", _as_json(changes["periods_per_year"])
        )
    except ValueError as error:
        raise InputError(f"{source}: periods_per_year: {error}") from None
    return {"periods_per_year": periods}


def _as_json(value: Any) -> Any:
    """A result stores the value, and must give the same one back."""
    if hasattr(value, "tolist"):
        is_time = getattr(getattr(value, "dtype", None), "kind", None) == "m"
        return _as_json(without_numpy(value)) if is_time else value.tolist()
    if isinstance(value, datetime.time | datetime.timedelta):
        return clock_text(value)
    if isinstance(value, Mapping):
        return {key: _as_json(part) for key, part in value.items()}
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    return list(map(_as_json, value)) if isinstance(value, list | tuple) else value


def _recount(data: Data, amounts: Iterable[PeriodicAmount], periods: object, source: str) -> None:
    for table, row, key, amount, period, scaling in amounts:
        try:
            data[table][row][key] = in_periods(amount, period, periods, scaling)
        except ValueError as error:
            raise InputError(f"{source}: {key} per {period} {error}") from None


def _plain(value: Any) -> Any:
    """Matrices are shared, not copied."""
    if isinstance(value, BaseModel):
        return {key: part if key == "values" else _plain(part) for key, part in value}
    return [_plain(part) for part in value] if isinstance(value, tuple) else value


def _lists(data: Data) -> dict[str, list[Data]]:
    lists = {
        key: own
        for key, own in data.items()
        if isinstance(own, list) and own and all(isinstance(entry, dict) for entry in own)
    }
    fleets = [vehicle for area in lists.get("areas", ()) for vehicle in area["fleet"]]
    return lists | ({"fleet": fleets} if fleets else {})


def _change(data: Data, change: str, value: object) -> None:
    """Apply one change to an instance's data: a shorthand, a setting, or a key of entries."""
    lists = _lists(data)
    name, sign = name_and_sign(change)
    value = None if value == "none" and "rounding" not in name else value
    if sign:
        _change_relatively(data, lists, name, sign, value)
    elif name == "depots" and "min_depots" in data:
        data["min_depots"] = data["max_depots"] = value
    elif name == "demand":
        _scale_demand(lists, value)
    elif name == "speed" and "time_per_distance" in data:
        data["time_per_distance"] = pace_of(data, value)
    elif name == "vehicles":
        _set_fleets(data, lists, value)
    elif name in data and name not in (*lists, "problem", "format"):
        if isinstance(data[name], bool):
            value = TRUTH.get(str(value).lower(), value)
        data[name] = in_own_units(data, "settings", data, name, value)
        if name == "units":
            data[name] = _plain(parse(Units, value or {}, name))
    else:
        owner, _, key = name.rpartition(".")
        if value in ("open", "closed", "candidate", "current") and key != "status":
            owner = name
            key = "status"
        wanted = "time_per_distance" if key == "speed" else key
        if key in ("depots", "vehicle_types") and isinstance(value, str | int):
            value = [value]
        for table, entry in _owners(data, lists, owner, wanted if owner else key):
            _require_key(entry, owner, key)
            if key == "speed" and value is not None:
                entry[wanted] = pace_of(data, value)
            else:
                entry[wanted] = in_own_units(data, table, entry, wanted, value)


def _change_relatively(
    data: Data, lists: dict[str, list[Data]], name: str, sign: str, value: object
) -> None:
    if name == "vehicles" and find_problem(data["problem"]).has_vehicles_by_depot:
        name = "depots.vehicles"
    if (name, sign) == ("demand", TIMES):
        _scale_demand(lists, relative.factor_of(value))
    elif (name, sign) == ("demand", PLUS):
        raise ValueError("give a factor, as in demand*=1.1, or add to each with customers.demand+")
    elif name in (*lists, "vehicles"):
        raise ValueError(
            f"this has no one value to start from; set it, or name a key: ID.KEY{sign}"
        )
    elif (relative.PACE if name == "speed" else name) in data:
        relative.change_setting(data, name, sign, value)
    else:
        owner, _, key = name.rpartition(".")
        wanted = relative.PACE if key == "speed" and owner else key
        for table, entry in _owners(data, lists, owner, wanted):
            _require_key(entry, owner, key)
            relative.change_entry(data, table, entry, key, sign, value)


def _require_key(entry: Data, owner: str, key: str) -> None:
    if (relative.PACE if key == "speed" else key) not in entry or key == "id":
        raise ValueError(f"{owner} has no {key!r} to change{suggestion(key, entry)}")


def _owners(
    data: Data, lists: dict[str, list[Data]], owner: str, wanted: str
) -> list[tuple[str, Data]]:
    """Return the entries that a name means, each with its table."""
    if isinstance(data.get(owner), dict):
        return [(owner, data[owner])]
    if owner in lists:
        return [(owner, entry) for entry in lists[owner]]
    if owner == "vehicle_types" and owner in data:
        raise ValueError("the instance has no types of vehicle; change its own settings")
    entries = [(table, entry) for table, own in lists.items() for entry in own if "id" in entry]
    having = [(table, entry) for table, entry in entries if wanted in entry]
    for among, key in itertools.product((having, entries), ("id", "name")):
        found = [(table, entry) for table, entry in among if entry.get(key) == owner]
        if len(found) > 1:
            raise ValueError(f"{len(found)} entries have the {key} {owner!r}")
        if found:
            return found
    known = [entry["id"] for _, entry in entries] if owner else [*data, "demand", "vehicles"]
    raise ValueError(
        f"no setting or id is called {owner or wanted!r}{suggestion(owner or wanted, known)}"
    )


def _scale_demand(lists: dict[str, list[Data]], factor: object) -> None:
    if not isinstance(factor, numbers.Real) or isinstance(factor, bool):
        raise ValueError(f"must be a factor, such as 1.2, not {factor!r}")
    for entry in (entry for own in lists.values() for entry in own if "demand" in entry):
        own = entry["demand"]
        entry["demand"] = (
            {k: v * factor for k, v in own.items()} if isinstance(own, dict) else own * factor
        )
        for key in entry.keys() & {"volume", "demand_sd"}:  # they measure the same goods
            entry[key] *= factor


def _set_fleets(data: Data, lists: dict[str, list[Data]], count: object) -> None:
    if find_problem(data["problem"]).has_vehicles_by_depot:
        for depot in data["depots"]:
            depot["vehicles"] = count
    elif len(lists.get("fleet", ())) == 1:
        lists["fleet"][0]["count"] = count
    else:
        raise ValueError("it needs lrip, or a single type of vehicle; otherwise set ID.count")
