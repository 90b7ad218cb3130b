"""The route-based bound alone, against brute force, and the note on what integrating saves."""

import math
import re

import pytest

import lrip_models as lm
from support.problems.crossdock import KINDS, brute_force, random_instance
from support.route_bounds import crossdock_bound


@pytest.mark.parametrize("kind", KINDS)
def test_the_bound_is_below_the_optimum_and_near_it(kind):
    shares = []
    for seed in range(3):
        if (optimum := brute_force(data := random_instance(kind, seed))) < math.inf:
            shares.append(crossdock_bound(lm.read(data), optimum) / optimum)
    assert 0.9 < max(shares) <= 1 + 1e-9


def test_a_staged_run_says_what_integrating_would_save():
    instance = lm.generate("crossdock", preset=1, seed=1)
    staged, whole = lm.solve(instance), lm.solve(instance, integrated=True)
    saving = re.search(r"--integrated\) would save at least ([\d,.]+\d)", " ".join(staged.notes))
    assert staged.bound_scope == "plan"
    assert 0 < float(saving[1].replace(",", "")) <= staged.objective - whole.objective + 0.01
