"""Write certificates, and hold the verifier against the second checker."""

import gzip
import json
import math
from fractions import Fraction

import pytest

import lrip_models as lm
from support import second_checker

SHARE_OF_LARGEST_PRICE = Fraction(1, 10**12)
DOUBLE_PRECISION = 2**-52


def certified(instance, folder, **options):
    """Return the result of a run, and its certificate."""
    path = folder / "proof.json.gz"
    result = lm.solve(instance, certificate=path, threads=1, **options)
    return result, json.loads(gzip.decompress(path.read_bytes()))


def stored(certificate, folder):
    path = folder / "changed.json.gz"
    path.write_bytes(gzip.compress(json.dumps(certificate).encode()))
    return path


def checked(instance, certificate, folder):
    return lm.verify(instance, stored(certificate, folder), threads=1)


def leeway(part, entry):
    """Return how far "How far two checkers agree" lets the least bound of the leaves differ."""
    most = 0
    gain = max(node["branch"]["gain"] if node["branch"] else 0 for node in entry["nodes"])
    for proof in entry["proofs"]:
        if len(proof["customers"]) == part.n and len(proof["loads"]) == len(part.sources):
            prices = [gain, *proof["routes"], *(abs(y) for _, y in proof["rows"])]
            for k in range(len(part.sources)):
                prices += second_checker.visit_prices(part, k, proof)
            most = max(most, max(prices) * (part.n + len(proof["rows"])))
    # The error in a source's least reduced cost counts once for each route that it may have.
    return most * SHARE_OF_LARGEST_PRICE * sum(source.vehicles for source in part.sources)


def allowed_bounds(verdict):
    if not verdict.checked_parts:
        return verdict.bound, verdict.bound
    least = 0
    most = 0
    for part, entry, least_leaf in verdict.checked_parts:
        least += second_checker.part_bound(part, least_leaf - leeway(part, entry))
        most += second_checker.part_bound(part, least_leaf + leeway(part, entry))
    if verdict.cost is not None:
        least = min(least, verdict.cost)
    return least * (1 - 4 * DOUBLE_PRECISION), most


def agreed_outcome(data, path):
    """Return what both say. A certificate "falls short" if only its claim or solution fails."""
    instance = lm.read(data)
    try:
        second = second_checker.check(data, path)
    except second_checker.Malformed:
        with pytest.raises(lm.InputError):
            lm.verify(instance, path, threads=1)
        return "malformed"
    first = lm.verify(instance, path, threads=1)
    bound = math.inf if first.infeasible else first.lower_bound
    assert first.verified == second.verified, (first.reason, second.broken_rule)
    assert (bound is None) == (second.bound is None), (first.reason, second.broken_rule)
    if bound is None:
        return "refuted"
    least, most = allowed_bounds(second)
    assert least <= bound <= most
    if second.cost is not None:
        assert first.objective == pytest.approx(float(second.cost), rel=1e-12, abs=0)
    return "verified" if second.verified else "falls short"
