"""A user's front: `validate`, `certify` and `bench`, against the brute force's front."""

import json

import pyomo.environ as pyo
import pytest

import lrip_models as lm
from lrip_models.core.front import Front, Line, Point
from lrip_models.core.hypervolume import hypervolume_of
from support import EXPECTED, SLOW, case, lrip, quick_one_in
from support.problems.fuzzy import brute_force, random_instance

pytestmark = pytest.mark.filterwarnings("ignore::lrip_models.InputNote")


@pytest.fixture(scope="module")
def exact():
    instance = lm.read(case("fuzzy-1"))
    solutions = [point.solution for point in lm.solve(instance).front]
    assert len(solutions) == len(EXPECTED["fuzzy-1"]["front"]) > 3
    return instance, solutions


def test_validate_lists_each_point(exact):
    instance, solutions = exact
    report = lm.validate(instance, [solutions[1], solutions[0].model_dump(), solutions[1]])
    first, second = EXPECTED["fuzzy-1"]["front"][:2]
    assert [[p.cost, p.tardiness] for p in report.points] == [
        pytest.approx(own) for own in (second, first, second)
    ]
    assert [point.dominated for point in report.points] == [False, False, True]
    assert (report.feasible, report.objective) == (True, pytest.approx(first[0]))
    broken = [solutions[0], solutions[1].model_copy(update={"trunks": []})]
    report = lm.validate(instance, broken)
    assert ([point.feasible for point in report.points], report.feasible) == ([True, False], False)
    assert "point 2 of the given front" in lm.certify(instance, broken).reason


@pytest.mark.parametrize(
    ("front", "cause"),
    [
        ([], "at least one"),
        ([{"routes": []}], "point 1: the key 'trunks'"),
        (["a.json"], "point 1"),
    ],
)
def test_a_bad_front_is_refused(exact, front, cause):
    with pytest.raises(lm.InputError, match=cause):
        lm.validate(exact[0], front)


def test_only_two_objectives_have_a_front():
    with pytest.raises(lm.InputError, match="one objective"):
        lm.validate(lm.read(case("lrip-1")), [case("lrip-1.solution")])


def test_the_exact_front_lacks_nothing(exact):
    result = lm.certify(*exact)
    assert (result.status, result.complete) == ("optimal", True)
    assert result.hypervolume.gap == pytest.approx(0, abs=1e-9)
    assert all(point.proven and point.gap < 1e-6 for point in result.front)
    assert result.objective == result.front[0].cost


@quick_one_in(3)
@pytest.mark.parametrize("seed", range(9))
def test_gaps_and_hypervolume_against_brute_force(seed):
    data = random_instance("plain", seed)
    true, instance = brute_force(data), lm.read(data)
    rough = lm.solve(instance, method="nsga2", iterations=1, parameters={"population": 3})
    if not rough.front:
        pytest.skip("nsga2 found nothing to certify")
    result = lm.certify(instance, rough)
    for point in result.front:
        least = min(cost for cost, late in true if late <= point.tardiness * (1 + 1e-9) + 1e-12)
        assert point.lower_bound == pytest.approx(least, rel=1e-6)
    area = result.hypervolume
    own, whole = (lm.measures.hypervolume(front, area.corner) for front in (rough, true))
    assert (area.area, area.upper_bound) == pytest.approx((own, whole), rel=1e-6)
    assert area.gap == pytest.approx(1 - own / whole, abs=1e-6)
    assert result.complete == (area.gap < 1e-9)


def test_the_hypervolume_under_a_line():
    """The corner is (32, 11). The bound falls from 20 to 10 at a tardiness of 10, and stays so."""
    front = Front()
    for cost, tardiness in (10, 10), (30, 0):
        front.add(Point(cost=cost, tardiness=tardiness, solution=lm.Solution()))
    front.lines.append(Line(20.0, 1.0))
    area = hypervolume_of(front.points[:1], front, 10.0)
    assert (area.corner, area.area, area.best_known) == (
        (32, 11),
        pytest.approx(22),
        pytest.approx(42),
    )
    assert 192 <= area.upper_bound <= 192.05


@SLOW
def test_a_bound_without_a_whole_proof_holds():
    instance = lm.generate("fuzzy", customers=18, depots=5, seed=1)
    result = lm.certify(instance, lm.solve(instance, method="mosa", iterations=20), time_limit=6)
    better = lm.solve(instance, method="search", time_limit=4, seed=5)
    area = result.hypervolume
    assert area.area < lm.measures.hypervolume(better, area.corner) <= area.upper_bound
    for point in result.front:
        rivals = [own.cost for own in better.front if own.tardiness <= point.tardiness]
        assert 0 < point.lower_bound <= min(rivals, default=point.cost) * (1 + 1e-9)


@SLOW
def test_a_front_under_a_changed_model(exact):
    instance, solutions = exact
    true = EXPECTED["fuzzy-1"]["front"]
    model = lm.build_model(instance)
    model.cost.expr += 50
    result = lm.certify(instance, solutions[1:3], model=model, time_limit=90)
    assert (result.bound_scope, result.complete) == ("model", False)
    assert [p.lower_bound for p in result.front] == pytest.approx(
        [p[0] + 50 for p in true[1:3]], rel=1e-5
    )
    shifted = [(cost + 50, late) for cost, late in true]
    assert result.hypervolume.upper_bound >= lm.measures.hypervolume(
        shifted, result.hypervolume.corner
    )
    model.punctual = pyo.Constraint(expr=model.tardiness <= true[1][1] * 1.001)
    report = lm.validate(instance, solutions[:2], model=model)
    assert [point.feasible for point in report.points] == [False, True]
    assert report.violations[0].rule == "punctual"


@SLOW
def test_a_front_in_a_file(exact, tmp_path):
    instance, solutions = exact
    lm.write(instance, tmp_path / "instance.json")
    (tmp_path / "mine.json").write_text(
        json.dumps({"front": [s.model_dump() for s in solutions[1:]]})
    )
    assert "Points" in lrip("validate", "instance.json", "mine.json", cwd=tmp_path).stdout
    done = lrip("certify", "instance.json", "mine.json", "-o", "result.json", cwd=tmp_path)
    assert "lacks at least" in done.stdout
    stored = lm.read_result(tmp_path / "result.json")
    assert (stored.status, stored.hypervolume.gap > 0) == ("feasible", True)
    lm.write_report(instance, stored, tmp_path / "page.html")
    assert "lacks at least" in (tmp_path / "page.html").read_text("utf-8")


@SLOW
def test_the_exact_front_as_a_users_method_has_no_deviation(exact, tmp_path):
    instance, solutions = exact

    def whole(instance):
        yield from solutions

    def cheapest(instance):
        return solutions[0]

    lm.bench([instance], tmp_path / "runs.csv", methods=["auto", whole, cheapest], workers=1)
    rpd = {
        row["method"]: row["RPD %"] for row in lm.summarize(tmp_path / "runs.csv").tables["Means"]
    }
    true = EXPECTED["fuzzy-1"]["front"]
    share = lm.measures.all_measures(true[:1], true)["hypervolume"]
    assert rpd == pytest.approx({"auto": 0, "whole": 0, "cheapest": 100 * (1 - share)}, abs=1e-3)
