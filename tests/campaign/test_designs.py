"""Orthogonal arrays."""

import itertools
import math
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lrip_models as lm
from lrip_models.campaign.designs import orthogonal_array
from support import SLOW


@settings(deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 9), max_size=5))
def test_any_two_factors_meet_in_all_levels_equally_often(levels):
    rows = orthogonal_array(levels)
    assert len(set(rows)) == len(rows) <= math.prod(levels)
    for size in 1, 2:
        for factors in itertools.combinations(range(len(levels)), size):
            met = Counter(tuple(row[factor] for factor in factors) for row in rows)
            assert set(met) == set(itertools.product(*(range(levels[f]) for f in factors)))
            assert len(set(met.values())) == 1


@pytest.mark.parametrize(
    ("levels", "runs"),
    [
        ([2] * 3, 4),
        ([2] * 7, 8),
        ([4] + [2] * 4, 8),
        ([3] * 4, 9),
        ([4] * 5, 16),
        ([2] + [3] * 4, 18),
        ([5] * 6, 25),
        ([3] * 13, 27),
    ],
)
def test_the_arrays_are_as_small_as_taguchis(levels, runs):
    assert len(orthogonal_array(levels)) == runs


@SLOW
def test_a_campaign_on_an_array(tmp_path):
    grid = {"population": [4, 6], "step": [0.2, 0.4], "mutation": [0.5, 0.9], "iterations": [2]}
    options = {"methods": ["ais-afs"], "grid": grid, "workers": 1}
    rows = lm.bench(["example:crossdock"], tmp_path / "runs.csv", design="orthogonal", **options)
    assert len(rows) == len({(row["population"], row["step"]) for row in rows}) == 4
    with pytest.raises(lm.InputError, match="unknown design 'L9'"):
        lm.bench(["example:crossdock"], tmp_path / "runs.csv", design="L9", **options)
