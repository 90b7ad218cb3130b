"""Two slips in lists of sites: a row of totals, and one id for a depot and a customer."""

import math
from collections.abc import Iterator, Sequence

from lrip_models.core.data import Data
from lrip_models.formats.tables.grid import normal
from lrip_models.formats.tables.layout import singular

TOTALS = (
    "total",
    "totals",
    "grandtotal",
    "sum",
    "\u062c\u0645\u0639",
    "\u0645\u062c\u0645\u0648\u0639",
)
AVERAGES = ("average", "avg", "mean", "median")


def summary_in(entries: Sequence[Data]) -> str | None:
    """A last row of sums or averages would pass for one more site. Say what gives it away."""
    *others, last = entries
    label = normal(last.get("id"))
    if len(others) > 1 and label in AVERAGES:
        return f"this is the {label} of the rows above"
    if len(others) > 1 and label in TOTALS:
        for key, value in last.items():
            if value and isinstance(value, int | float):
                above = sum(other.get(key, 0) for other in others)
                if math.isclose(value, above, rel_tol=1e-3):
                    return f"its {key} is the sum of the rows above"
    return None


def make_ids_distinct(data: Data) -> Iterator[str]:
    """Put its kind before the id of a site that shares it with a customer. Yield notes."""
    customers = {entry.get("id") for entry in data.get("customers", ())}
    for table in ("depots", "docks", "suppliers"):
        renamed = {}
        for site in (site for site in data.get(table, ()) if site.get("id", ...) in customers):
            site.setdefault("name", site["id"])
            old = site["id"]
            renamed[old] = site["id"] = f"{singular(table)} {site['id']}"
        if renamed:
            _follow(data, table, renamed)
            old, new = next(iter(renamed.items()))
            yield (
                f"{len(renamed)} of the {table} share an id with a customer, and got a new one: "
                f"{old!r} is now {new!r}"
            )


def _follow(data: Data, table: str, renamed: dict[str, str]) -> None:
    """In a matrix the one id stands for both sites, which are then at one place."""

    def keys(fees: Data) -> Data:
        return {renamed.get(key, key): value for key, value in fees.items()}

    for entry in (*data["customers"], *(data.get("vehicle_types") or ())):
        if table == "depots" and isinstance(entry, dict) and entry.get("depots"):
            entry["depots"] = [renamed.get(name, name) for name in entry["depots"]]
    if (fees := {"docks": "outbound_cost", "suppliers": "inbound_cost"}.get(table, "")) in data:
        data[fees] = keys(data[fees])
    if table == "docks" and "inbound_cost" in data:
        data["inbound_cost"] = {name: keys(own) for name, own in data["inbound_cost"].items()}
    parts = [
        part
        for value in data.values()
        if isinstance(value, dict)
        for part in (value, *value.values())
    ]
    for matrix in (
        part for part in parts if isinstance(part, dict) and isinstance(part.get("ids"), list)
    ):
        copied = [
            n
            for n, name in enumerate(matrix["ids"])
            if name in renamed and renamed[name] not in matrix["ids"]
        ]
        rows = [*matrix["values"], *(matrix["values"][n] for n in copied)]
        matrix["values"] = [[*row, *(row[n] for n in copied)] for row in rows]
        matrix["ids"] = [*matrix["ids"], *(renamed[matrix["ids"][n]] for n in copied)]
