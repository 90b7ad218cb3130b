"""The section "Numbers and distances"."""

from decimal import Decimal, localcontext
from fractions import Fraction
from math import ceil, floor, inf, isqrt

# Irrational lengths are taken lower, to this grid. That leaves a cost step too small to matter.
GRID = 10**40
GUARD = Fraction(1, 10**9)
EARTH_RADIUS = Fraction("6371.0088")
SERIES_TERMS = 60


def number(entry, key, default=0):
    value = entry.get(key)
    return default if value is None else Fraction(repr(float(value)))


def limit(entry, key):
    return number(entry, key, inf)


def square_root(square):
    root = Fraction(isqrt(square.numerator), isqrt(square.denominator))
    return root if root**2 == square else Fraction(isqrt(floor(square * GRID**2)), GRID)


def sine(angle):
    term = angle
    total = angle
    for k in range(1, SERIES_TERMS):
        term *= -angle * angle / (2 * k * (2 * k + 1))
        total += term
    return total


def arctangent(ratio):
    halvings = 3  # so that the series converges fast
    for _ in range(halvings):
        ratio /= 1 + (1 + ratio * ratio).sqrt()
    terms = ((-1) ** k * ratio ** (2 * k + 1) / (2 * k + 1) for k in range(SERIES_TERMS))
    return 2**halvings * sum(terms)


def great_circle(a, b):
    with localcontext(prec=100):
        degree = arctangent(Decimal(1)) / 45
        ax, ay, bx, by = (Decimal(repr(site[key])) for site in (a, b) for key in "xy")
        cosines = sine((90 - abs(ay)) * degree) * sine((90 - abs(by)) * degree)
        north = sine((ay - by) * degree / 2)
        east = sine((ax - bx) % 360 * degree / 2)
        haversine = min(north**2 + cosines * east**2, Decimal(1))
        angle = 4 * arctangent(haversine.sqrt() / (1 + (1 - haversine).sqrt()))
    return Fraction(floor(EARTH_RADIUS * Fraction(angle) * GRID), GRID)


def length(rule, metric, a, b):
    if metric == "haversine":
        return great_circle(a, b)
    if metric == "euclidean":
        return square_root(Fraction(sum((number(a, key) - number(b, key)) ** 2 for key in "xy")))
    if a["id"] == b["id"]:  # two pieces of one customer
        return 0
    ids = [str(name) for name in rule["ids"]]
    value = rule["values"][ids.index(str(a["id"]))][ids.index(str(b["id"]))]
    return None if value is None else Fraction(repr(float(value)))


def values_between(sites, rule, default_metric):
    """Return the value of each arc that has one, by the places of its ends."""
    metric = rule.get("metric", default_metric)
    lengths = {
        (i, j): length(rule, metric, a, b)
        for i, a in enumerate(sites)
        for j, b in enumerate(sites)
        if i != j
    }
    return {arc: rounded(rule, own) for arc, own in lengths.items() if own is not None}


def rounded(rule, unscaled):
    scaled = unscaled * number(rule, "scale", 1)
    shift = Fraction(10) ** rule.get("decimals", 0)
    return {
        "none": scaled,
        "ceil": ceil(scaled * shift - GUARD) / shift,
        "floor": floor(scaled * shift + GUARD) / shift,
        "nearest": floor(scaled * shift + Fraction(1, 2) + GUARD) / shift,
    }[rule.get("rounding", "none")]
