"""The plain check, the algorithms and the verifier all measure what the numbers as typed define."""

import decimal
import itertools
import math
import random
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from lrip_models.core import length_estimates
from lrip_models.core.distance import ESTIMATE_ERROR, Distance, GappedDistance
from lrip_models.core.distance_matrix import distance_matrix, obeys_triangle_inequality
from lrip_models.core.exact_distance import ExactLengths
from lrip_models.core.schema import Site
from lrip_models.verifier.exact import distances

PI = Decimal(
    "3.14159265358979323846264338327950288419716939937510582097494459230781640628620899862803482534"
)
GUARD = Fraction(1, 10**9)
TRIALS = settings(max_examples=300, deadline=None, derandomize=True, database=None)


def typed(number):
    return Decimal(repr(float(number)))


def sine(angle):
    term = total = angle
    for n in range(3, 130, 2):
        term *= -angle * angle / (n * (n - 1))
        total += term
    return total


def arctangent(tangent):
    for _ in range(5):
        tangent /= 1 + (1 + tangent * tangent).sqrt()
    return 32 * sum((-1) ** n * tangent ** (2 * n + 1) / (2 * n + 1) for n in range(35))


def true_length(metric, a, b):
    (x, y), (u, v) = ((typed(site.x), typed(site.y)) for site in (a, b))
    if metric == "euclidean":
        with decimal.localcontext(prec=1500):
            return Fraction(((x - u) ** 2 + (y - v) ** 2).sqrt())
    with decimal.localcontext(prec=90):
        cosines = sine((90 - y) * PI / 180) * sine((90 - v) * PI / 180)
        half = sine((y - v) * PI / 360) ** 2 + cosines * sine((x - u) * PI / 360) ** 2
        half = min(max(half, Decimal(0)), Decimal(1))
        tangent = half.sqrt() / (1 + (1 - half).sqrt())
        return Fraction(4 * Decimal("6371.0088") * arctangent(tangent)) if half else Fraction(0)


def true_value(distance, length):
    length *= Fraction(typed(distance.scale))
    steps = length * 10**distance.decimals
    whole = {
        "none": steps,
        "ceil": math.ceil(steps - GUARD),
        "floor": math.floor(steps + GUARD),
        "nearest": math.floor(steps + Fraction(1, 2) + GUARD),
    }
    return Fraction(whole[distance.rounding]) / 10**distance.decimals


def assert_all_agree(distance, sites, length=None):
    measure = distance.measure()
    matrix = distance_matrix(distance, sites)
    exact = distances(distance, sites)
    for (i, a), (j, b) in itertools.permutations(enumerate(sites), 2):
        own = length(i, j) if length else true_length(distance.metric, a, b)
        value = true_value(distance, own)
        if distance.rounding == "none":
            close = pytest.approx(float(value), rel=ESTIMATE_ERROR / 2, abs=1e-25 * distance.scale)
            assert (measure(a, b), matrix[i, j]) == (close, close)
            assert -1e-40 < value - exact[i][j] < 1e-28
        else:
            assert (measure(a, b), matrix[i, j], exact[i][j]) == (float(value), float(value), value)


def sites_at(points):
    return [Site(id=str(n), x=float(x), y=float(y)) for n, (x, y) in enumerate(points)]


RULES = st.fixed_dictionaries(
    {
        "rounding": st.sampled_from(["ceil", "floor", "nearest", "none"]),
        "decimals": st.sampled_from([0, 0, 1, 1, 2, 3, 6, 9]),
        "scale": st.sampled_from([1, 1, 1, 100, 0.001, 0.07, 1.609344, 10**-0.5, 1e9]),
    }
)


@st.composite
def on_boundaries(draw):
    """Points on a line or of a 3-4-5 triangle, some of them off by about the guard."""
    origin = draw(st.sampled_from(["0", "5412345.2", "-98765432.17", "1e12"]))
    unit = Decimal(draw(st.sampled_from(["1", "0.1", "0.05", "0.001", "12345.5", "1e7"])))
    east, north = draw(st.sampled_from([(0, 1), (3, 4), (1, 1), (20, 21)]))
    nudges = st.sampled_from(["0", "0", "0", "1e-9", "-1e-9", "1e-10", "1.1e-9", "1e-4"])
    steps = draw(st.lists(st.tuples(st.integers(-60, 60), nudges), min_size=2, max_size=5))
    return [(east * n * unit, Decimal(origin) + north * n * unit + Decimal(by)) for n, by in steps]


def anywhere(width, height):
    return st.lists(
        st.tuples(st.floats(-width, width), st.floats(-height, height)), min_size=2, max_size=3
    )


@TRIALS
@given(RULES, on_boundaries() | anywhere(1e7, 1e15))
@example({"rounding": "ceil"}, [(0, 0), (0, 7.000000001), (0, 7.0000000011)])
@example({"rounding": "floor"}, [(0, 0), (0, 6.999999999), (0, 6.9999999989)])
@example({"rounding": "nearest"}, [(0, 0), (0, 6.499999999), (0, 6.4999999989)])
def test_in_the_plane(rule, points):
    assert_all_agree(Distance(**rule), sites_at(points))


@TRIALS
@given(RULES, anywhere(360, 90))
@example({}, [(179.9999, 10), (-179.9999, 10), (359.99999, 10), (0.00001, 10)])
@example({}, [(10.1, 20.2), (-169.9, -20.2), (-169.90001, -20.2)])
@example({}, [(0, 89.99999), (120, 89.99999), (7.1234567, 51.1), (7.1234568, 51.1)])
def test_on_the_globe(rule, points):
    assert_all_agree(Distance(metric="haversine", **rule), sites_at(points))


@pytest.mark.parametrize("seed", range(20))
def test_a_great_circle_that_the_scale_puts_beside_a_boundary(seed):
    draw = random.Random(seed)
    sites = sites_at([(draw.uniform(-180, 180), draw.uniform(-90, 90)) for _ in range(2)])
    scale = float((10**6 + GUARD) / true_length("haversine", *sites))
    assert_all_agree(Distance(metric="haversine", scale=scale, rounding="ceil"), sites)


ENTRIES = st.floats(0, 1e15) | st.builds(
    lambda digits, places, by: float(abs(Decimal(digits).scaleb(-places) + Decimal(by))),
    st.integers(0, 10**9) | st.integers(0, 10**14),
    st.integers(0, 4),
    st.sampled_from(["0", "0", "0", "1e-9", "-1e-9", "-1e-11", "0.5", "0.499999999"]),
)


@TRIALS
@given(RULES, st.lists(st.lists(ENTRIES, min_size=3, max_size=3), min_size=3, max_size=3))
@example({"rounding": "ceil"}, [[0, 7.000000001, 7.0000000011]] * 3)
@example({"rounding": "floor"}, [[0, 6.999999999, 6.9999999989]] * 3)
def test_in_a_matrix(rule, values):
    distance = Distance(metric="matrix", ids=["0", "1", "2"], values=values, **rule)
    sites = [Site(id=name) for name in "201"]
    assert_all_agree(distance, sites, lambda i, j: Fraction(typed(values[i - 1][j - 1])))


def test_a_forbidden_arc_stays_forbidden():
    distance = GappedDistance(
        metric="matrix", ids=["a", "b"], values=[[0, None], [2.5, 0]], rounding="ceil"
    )
    sites = [Site(id="a"), Site(id="b")]
    assert distance_matrix(distance, sites).tolist() == [[0, math.inf], [3, 0]]
    assert (distance.measure()(*sites), distances(distance, sites)[0][1]) == (math.inf, None)


@pytest.mark.parametrize("metric", ["euclidean", "matrix"])
def test_lengths_on_boundaries_need_no_fractions_in_any_block(metric, monkeypatch):
    monkeypatch.setattr(length_estimates, "BLOCK", 500)
    monkeypatch.delattr(ExactLengths, "_whole_steps")
    places = range(150)
    sites = sites_at([(5e5, Decimal("5412345.1") + n * Decimal("100000.1")) for n in places])
    values = [[abs(a - b) * 1000001 / 10 for b in places] for a in places]
    own = {"ids": [site.id for site in sites], "values": values} if metric == "matrix" else {}
    distance = Distance(metric=metric, rounding="floor", decimals=1, **own)
    assert distance_matrix(distance, sites).tolist() == values


@pytest.mark.parametrize(
    ("points", "obeys"),
    [
        ([(0, 0), (10, 0.0001), (20, 0.00023)], False),
        ([(0, 0), (0, 5e-10), (0, 1.2e-9)], False),
        ([(0, 0), (6 * 10**8, 1), (12 * 10**8, 2)], False),
        ([(0, 0), (3, 4), (50, 7)], True),
        ([(0, 0), (0, 0), (3, 4), (50.123456, 7.654321)], True),
    ],
)
def test_rounding_up_is_trusted_only_where_it_keeps_the_triangle_inequality(points, obeys):
    distance = Distance(rounding="ceil")
    matrix = distance_matrix(distance, sites_at(points))
    assert (matrix[0, 2] <= matrix[0, 1] + matrix[1, 2]) == obeys
    assert obeys_triangle_inequality(distance, sites_at(points)) == obeys
    assert not obeys_triangle_inequality(distance)
