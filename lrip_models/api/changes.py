"""An instance with some of its values changed, each by a name such as "D1.status"."""

import copy
import itertools
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from pydantic import BaseModel

from lrip_models.core.parsing import parse
from lrip_models.core.periods import PeriodicAmount, per_delivery_period
from lrip_models.core.schema import Instance
from lrip_models.errors import InputError, suggestion

Data = dict[str, Any]

ROUNDINGS: dict[str, Data] = {
    **{
        name: {"distance.rounding": name, "distance.decimals": 0}
        for name in ("none", "nearest", "ceil", "floor")
    },
    "tenths": {"distance.rounding": "floor", "distance.decimals": 1},
}


def changed(instance: Instance, changes: Mapping[str, Any], source: str) -> Instance:
    """See docs/scenarios.md for the names."""
    if not changes:
        return instance
    remarks = instance._remarks
    step = {name: _as_json(value) for name, value in changes.items()}
    as_read = remarks.as_read or instance
    # Amounts per week were converted for the old periods, so go back to them as they were typed.
    recounts = bool(remarks.periodic) and "periods_per_year" in step
    data = _plain(as_read if recounts else instance)
    if recounts:
        _recount(data, remarks.periodic, step["periods_per_year"], source)
    for own in (*remarks.steps, step) if recounts else (step,):
        for name, value in own.items():
            try:
                _change(data, name, copy.deepcopy(value))
            except ValueError as error:
                raise InputError(f"{source}: {name}: {error}") from None
    other = parse(type(instance), data, source)
    other._remarks = replace(
        remarks, steps=(*remarks.steps, step), as_read=as_read if remarks.periodic else None
    )
    return other


def _as_json(value: Any) -> Any:
    """A result stores the value, and must give the same one back."""
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _as_json(part) for key, part in value.items()}
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    return list(map(_as_json, value)) if isinstance(value, list | tuple) else value


def _recount(data: Data, amounts: Iterable[PeriodicAmount], periods: object, source: str) -> None:
    for table, row, key, amount, period in amounts:
        try:
            data[table][row][key] = per_delivery_period(amount, period, periods)
        except ValueError as error:
            raise InputError(f"{source}: {key} per {period} {error}") from None


def _plain(value: Any) -> Any:
    """Matrices are shared, not copied."""
    if isinstance(value, BaseModel):
        return {key: part if key == "values" else _plain(part) for key, part in value}
    return [_plain(part) for part in value] if isinstance(value, tuple) else value


def _lists(data: Data) -> dict[str, list[Data]]:
    lists = {
        key: own for key, own in data.items() if isinstance(own, list) and isinstance(own[0], dict)
    }
    fleets = [vehicle for area in lists.get("areas", ()) for vehicle in area["fleet"]]
    return lists | ({"fleet": fleets} if fleets else {})


def _change(data: Data, name: str, value: Any) -> None:
    lists, value = _lists(data), None if value == "none" and "rounding" not in name else value
    if name == "depots" and "min_depots" in data:
        data["min_depots"] = data["max_depots"] = value
    elif name == "demand":
        _scale_demand(lists, value)
    elif name == "vehicles":
        _set_fleets(data, lists, value)
    elif name in data and name not in (*lists, "problem", "format"):
        data[name] = value
    else:
        owner, _, key = name.rpartition(".")
        if value in ("open", "closed", "candidate") and key != "status":
            owner, key = name, "status"
        for entry in _owners(data, lists, owner, key):
            if key not in entry or key == "id":
                raise ValueError(f"{owner} has no {key!r} to change{suggestion(key, entry)}")
            entry[key] = [value] if key == "depots" and isinstance(value, str) else value


def _owners(data: Data, lists: dict[str, list[Data]], owner: str, wanted: str) -> list[Data]:
    if isinstance(data.get(owner), dict):
        return [data[owner]]
    if owner in lists:
        return lists[owner]
    entries = [entry for own in lists.values() for entry in own if "id" in entry]
    having = [entry for entry in entries if wanted in entry]
    for among, key in itertools.product((having, entries), ("id", "name")):
        found = [entry for entry in among if entry.get(key) == owner]
        if len(found) > 1:
            raise ValueError(f"{len(found)} entries have the {key} {owner!r}")
        if found:
            return found
    known = [entry["id"] for entry in entries] if owner else [*data, "demand", "vehicles"]
    raise ValueError(
        f"no setting or id is called {owner or wanted!r}{suggestion(owner or wanted, known)}"
    )


def _scale_demand(lists: dict[str, list[Data]], factor: Any) -> None:
    if not isinstance(factor, numbers.Real) or isinstance(factor, bool):
        raise ValueError(f"must be a factor, such as 1.2, not {factor!r}")
    for entry in (entry for own in lists.values() for entry in own if "demand" in entry):
        own = entry["demand"]
        entry["demand"] = (
            {k: v * factor for k, v in own.items()} if isinstance(own, dict) else own * factor
        )


def _set_fleets(data: Data, lists: dict[str, list[Data]], count: Any) -> None:
    if data["problem"] == "lrip":
        for depot in data["depots"]:
            depot["vehicles"] = count
    elif len(lists.get("fleet", ())) == 1:
        lists["fleet"][0]["count"] = count
    else:
        raise ValueError("it needs lrip, or a single type of vehicle; otherwise set ID.count")
