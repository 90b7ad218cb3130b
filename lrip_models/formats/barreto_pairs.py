"""Barreto's instances as first published: one file of customers, and one of depots."""

from collections.abc import Collection
from pathlib import Path

from lrip_models.core.data import Data
from lrip_models.errors import InputError
from lrip_models.formats.numbers import is_number
from lrip_models.formats.text import Line, Numbers

_CUSTOMER = ("demand",)
_DEPOT = ("throughput_capacity", "fixed_cost", "unit_cost")


def recognises(lines: list[Line]) -> bool:
    """Lines are counted from one, and have a customer's or a depot's numbers."""
    return len(lines[0].words) in (4, 6) and all(
        line.words[0] == str(number)
        and len(line.words) == len(lines[0].words)
        and all(map(is_number, line.words))
        for number, line in enumerate(lines[:3], 1)
    )


def pair_of(path: Path, lines: list[Line]) -> tuple[Path, Path]:
    """Return the customers' file and the depots', whose names differ in Cli and Dep."""
    own, other = ("Cli", "Dep") if len(lines[0].words) == 4 else ("Dep", "Cli")
    partner = path.with_name(other.join(path.name.rsplit(own, 1)))
    if partner == path or not partner.is_file():
        raise InputError(
            f"{path}: this is one of Barreto's pairs of files, and the other is not beside it; "
            "give both, with --customers and --depots"
        )
    return (path, partner) if own == "Cli" else (partner, path)


def translate(files: list[tuple[list[Line], str]], overruled: Collection[str]) -> Data:
    customers, depots = files
    if "vehicle_capacity" not in overruled:
        raise InputError(
            f"{customers[1]}: Barreto's pairs of files have no vehicle capacity; "
            "give it with --vehicle-capacity"
        )
    return {
        "problem": "lrip",
        "depots": _sites(Numbers(*depots), "D", _DEPOT),
        "customers": _sites(Numbers(*customers), "C", _CUSTOMER),
    }


def _sites(numbers: Numbers, letter: str, keys: tuple[str, ...]) -> list[Data]:
    sites: list[Data] = []
    while numbers.any_left():
        name = f"{letter}{len(sites) + 1}"
        numbers.take(f"the line of {name}")
        if numbers.left_on_line() != 2 + len(keys):
            raise numbers.error(f"{name} needs its number, x, y, {', '.join(keys)}")
        point = numbers.point(name)
        sites.append(
            {"id": name, **point, **{k: numbers.non_negative(f"the {k} of {name}") for k in keys}}
        )
    return sites
