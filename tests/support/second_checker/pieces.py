"""The section "Split customers", and what a type takes over from the instance."""

from fractions import Fraction
from math import ceil

from .distances import limit, number

TAKEN_OVER = ("volume_capacity", "cost_per_distance", "time_per_distance")


def types_of(instance):
    usual = {key: instance.get(key) for key in TAKEN_OVER}
    usual |= {"id": None, "capacity": instance.get("vehicle_capacity")}
    return [
        usual | {key: value for key, value in own.items() if value is not None}
        for own in instance.get("vehicle_types") or [{}]
    ]


def lists(entry, key, other):
    """Say whether the entry has no such list, or has the other's id in it."""
    return entry.get(key) is None or str(other["id"]) in map(str, entry[key])


def holds(kind, customer):
    loads = (
        ("capacity", number(customer, "demand")),
        ("volume_capacity", number(customer, "volume")),
    )
    return min([Fraction(1), *(limit(kind, key) / load for key, load in loads if load)])


def split_customers(instance):
    """A piece keeps its customer's `id`, which a matrix knows, and is `called` by another."""
    pieces = []
    for customer in instance["customers"]:
        kinds = [own for own in types_of(instance) if lists(customer, "vehicle_types", own)]
        held = max((holds(own, customer) for own in kinds), default=1)
        count = ceil(1 / (held * (1 + Fraction(5, 10**12))))
        if count == 1 or not instance.get("split_large_demands"):
            pieces.append(customer | {"called": str(customer["id"])})
            continue
        shares = [max(held, Fraction(1, count))] * (count - 1)
        for place, share in enumerate([*shares, 1 - sum(shares)], 1):
            loads = {key: float(share * number(customer, key)) for key in ("demand", "volume")}
            pieces.append(customer | loads | {"called": f"{customer['id']}/{place}"})
    return pieces
