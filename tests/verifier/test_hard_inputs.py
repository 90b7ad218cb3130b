"""Inputs that once got a false answer, or took gigabytes."""

import gzip
import json
import tracemalloc

import pytest

import lrip_models as lm
from support import CASES

FOLDER = CASES.parent / "certificates"
OPTIMA = {
    "triangle": 41,
    "late": 6.2,
    "floor": 6.8,
    "matrix": 540_000.08,
    "ceil": 6.2,
    "tiny": 10,
    "two": 10,
}


def verified(instance, certificate):
    return lm.verify(lm.read(FOLDER / f"{instance}.json"), FOLDER / certificate, threads=1)


@pytest.mark.parametrize("name", OPTIMA)
def test_solve_validate_and_verify_agree(name, tmp_path):
    instance = lm.read(FOLDER / f"{name}.json")
    optimum = pytest.approx(OPTIMA[name], rel=1e-14)
    for certificate in None, tmp_path / "proof.gz":
        result = lm.solve(instance, certificate=certificate, threads=1)
        assert (result.status, result.objective) == ("optimal", optimum)
    report = lm.validate(instance, result.solution, model_check=False)
    assert (report.feasible, report.objective) == (True, optimum)
    found = verified(name, certificate)
    assert (found.verified, found.lower_bound, found.objective) == (True, optimum, optimum)


def test_both_say_that_a_distance_of_3_4_misses_3_3(tmp_path):
    result = lm.solve(lm.read(FOLDER / "both.json"), certificate=tmp_path / "proof.gz")
    found = verified("both", tmp_path / "proof.gz")
    assert (result.status, found.verified, found.infeasible) == ("infeasible", True, True)
    found = verified("both", "both.gz")
    assert (found.verified, found.infeasible, found.objective) == (False, True, None)
    assert "its solution is not feasible" in found.reason


@pytest.mark.parametrize(
    ("name", "certificate"), [("triangle", "triangle.gz"), ("late", "late.own.gz")]
)
def test_a_feasible_instance_is_not_verified_to_have_no_solution(name, certificate):
    found = verified(name, certificate)
    assert (found.verified, found.infeasible) == (False, False)


@pytest.mark.parametrize(
    ("name", "certificate"),
    [("floor", "pi1000.gz"), ("matrix", "matrix.gz"), ("tiny", "absent.gz")],
)
def test_the_bound_is_the_optimum(name, certificate):
    found = verified(name, certificate)
    assert (found.verified, found.lower_bound) == (True, pytest.approx(OPTIMA[name], rel=1e-14))
    assert found.gap is None or 0 <= found.gap < 1e-14


def test_a_claim_from_a_wrongly_rounded_distance_is_refuted():
    found = verified("ceil", "ceil.own.gz")
    assert (found.verified, found.objective) == (False, 6.2)
    assert found.lower_bound <= 6.2


def test_a_closed_depot_has_its_place_in_the_lists_and_no_routes(tmp_path):
    data = json.loads(gzip.decompress((FOLDER / "absent.gz").read_bytes()))
    for sources, bound in (1, None), (2, 10):
        data["parts"][0]["bands"] = [[1]] * sources
        data["parts"][0]["proofs"][0] |= {"loads": [0] * sources, "routes": [0] * sources}
        (tmp_path / "proof.gz").write_bytes(gzip.compress(json.dumps(data).encode()))
        assert verified("two", tmp_path / "proof.gz").lower_bound == bound


@pytest.mark.parametrize(
    ("name", "outcome"),
    [
        ("nodes", "too large"),
        ("wide", "more work"),
        ("cover", "it must have bands for 1 sources"),
        ("nulls", "too large"),
    ],
)
def test_a_small_file_takes_little_memory(name, outcome):
    verified("tiny", "absent.gz")
    tracemalloc.start()
    try:
        reason = verified("tiny", f"{name}.gz").reason
    except lm.InputError as error:
        reason = str(error)
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert outcome in reason
    assert peak < 200e6


def test_a_cover_row_takes_no_work_for_its_large_number():
    assert verified("two", "cover.gz").lower_bound == 10
