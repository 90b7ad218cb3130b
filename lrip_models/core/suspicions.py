"""Data that is legal, and most likely a slip."""

import math
import statistics
from collections.abc import Iterator, Sequence
from typing import Any

from lrip_models.core.distance import Distance
from lrip_models.core.schema import Instance, Site, sites_of
from lrip_models.errors import some_of

FAR = 4.0  # times the usual distance from the middle
HUGE = 1e4  # times the usual arc
ASTRAY = 3.0  # times the usual ratio of a matrix to the coordinates
SAMPLE = 25


def notes_on(instance: Instance) -> list[str]:
    """Return what reading noted. An instance that was not read is looked over now."""
    notes = instance._remarks.notes
    return list(suspicions(instance) if notes is None else notes)


def warnings_on(instance: Instance) -> list[str]:
    remarks = instance._remarks
    return list(suspicions(instance) if remarks.notes is None else remarks.warnings)


def suspicions(instance: Any) -> Iterator[str]:
    sites = sites_of(instance)
    distance = instance.distance
    placed = [site for site in sites if site.x is not None and site.y is not None]
    straight = Distance(metric="haversine" if distance.is_geographic else "euclidean")
    if len(placed) > 2:
        yield from _misplaced(placed, straight)
    if distance.values and len(sites) > 2:
        yield from _cut_off(sites, distance)
    if distance.values and len(placed) > 3:
        yield from _unlike_the_coordinates(placed, distance, straight)
    if hasattr(instance, "volume_capacity") and hasattr(instance, "vehicle_types"):
        yield from _half_a_volume_rule(instance)


def _half_a_volume_rule(instance: Any) -> Iterator[str]:
    has_volumes = any(customer.volume for customer in instance.customers)
    has_limit = any(own.volume_capacity for own in (instance, *(instance.vehicle_types or ())))
    if has_volumes and not has_limit:
        yield (
            "the customers' volume does NOT count, as no vehicle has a volume_capacity; give one, "
            "or leave the volumes out"
        )
    if has_limit and not has_volumes:
        yield (
            "volume_capacity does NOT count, as no customer has a volume beside its demand; give "
            "volumes, or give it as the vehicles' capacity if the demand is a volume"
        )


def _names(sites: Sequence[Site]) -> str:
    return some_of([site.label for site in sites])


def _at(x: float, y: float) -> Site:
    return Site.model_construct(id="", x=x, y=y)


def _misplaced(sites: Sequence[Any], straight: Distance) -> Iterator[str]:
    """Name the sites far from all others that lie at 0, 0, or whose axes seem swapped."""
    between = straight.measure()
    middle = _at(*(statistics.median_low(getattr(s, axis) for s in sites) for axis in "xy"))
    away = [between(middle, site) for site in sites]
    on_a_sphere = straight.is_geographic
    limit = FAR * statistics.median_low(away) * (1 if on_a_sphere else 10)
    far = [(site, own) for site, own in zip(sites, away, strict=True) if own > limit > 0]
    if at_zero := [site for site, _ in far if site.x == site.y == 0]:
        yield (
            f"the coordinates of {_names(at_zero)} are 0, 0, far from the other sites; are "
            "they missing?"
        )
    mirrored = ((site, own, between(middle, _at(site.y, site.x))) for site, own in far)
    if swapped := [site for site, own, other in mirrored if other < min(limit, own / FAR)]:
        axes = "latitude and longitude" if on_a_sphere else "x and y"
        yield (
            f"{axes} seem to be swapped for {_names(swapped)}: the other way round, they would "
            "lie among the other sites"
        )


def _cut_off(sites: Sequence[Site], distance: Distance) -> Iterator[str]:
    """Name the sites to which, or from which, every arc is huge."""
    between = distance.measure()
    some = sites[:: 1 + len(sites) // SAMPLE]
    usual = sorted(own for a in some for b in some if 0 < (own := between(a, b)) < math.inf)
    huge = HUGE * usual[len(usual) // 4] if usual else math.inf
    lonely = [
        a
        for a in sites
        if all(between(a, b) >= huge for b in sites if b is not a)
        or all(between(b, a) >= huge for b in sites if b is not a)
    ]
    if lonely:
        yield (
            f"nothing reaches {_names(lonely)}: every arc there, or every arc back, is huge "
            "or forbidden"
        )


def _unlike_the_coordinates(
    sites: Sequence[Site], distance: Distance, straight: Distance
) -> Iterator[str]:
    """Say where a matrix and the straight lines differ, as a whole or for single sites."""
    given = distance.measure()
    direct = straight.measure()
    some = sites[:: 1 + len(sites) // SAMPLE]
    ratios = {}
    for a in sites:
        own = [
            given(a, b) / line for b in some if (line := direct(a, b)) and given(a, b) < math.inf
        ]
        if own:
            ratios[a.label] = statistics.median(own)
    if not ratios or not (usual := statistics.median(ratios.values())):
        return
    if straight.is_geographic and not 0.6 < usual < ASTRAY:
        yield (
            f"the matrix is about {usual:.3g} times the straight lines in km; is it in "
            "another unit?"
        )
    if astray := [
        name for name, ratio in ratios.items() if not 1 / ASTRAY < ratio / usual < ASTRAY
    ]:
        yield f"the matrix and the coordinates disagree on where these sites are: {some_of(astray)}"
