"""A key that is added to a schema is refused, or routed round, until an algorithm lists it."""

import dataclasses

import pytest
from pydantic import create_model

import lrip_models as lm
from lrip_models.core.keys import keys_of
from lrip_models.core.problem import find_problem
from lrip_models.runtime.algorithms import algorithms_of
from lrip_models.verifier.keys import OBEYED
from support import PROBLEMS, case

NEW = frozenset(["curfew"])


def with_new_key(problem, value=5):
    schema = find_problem(problem).instance_type
    return create_model("Later", __base__=schema, curfew=(float, 0))(
        **case(f"{problem}-1"), curfew=value
    )


@pytest.fixture
def teach(monkeypatch):
    """Let the check, and then some methods, list the new key."""

    def teach(problem, *methods):
        known = find_problem(problem)
        own = dataclasses.replace(known, check_obeys=known.check_obeys | NEW)
        monkeypatch.setattr(f"lrip_models.problems.{problem}.definition.PROBLEM", own)
        listed = algorithms_of(known).methods
        for name in methods:
            method = dataclasses.replace(listed[name], obeys=listed[name].obeys | NEW)
            monkeypatch.setitem(listed, name, method)
        return with_new_key(problem)

    return teach


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_list_names_keys_that_exist(problem):
    known = find_problem(problem)
    real = {*keys_of(known.instance_type), *with_new_key(problem)._special_values()}
    planner = algorithms_of(known).planner
    lists = [known.check_obeys, known.obstacle_obeys, OBEYED.get(problem, set())]
    lists += [getattr(planner, name) for name in dir(planner) if name.endswith("_OBEYS")]
    lists += [method.obeys for method in algorithms_of(known).methods.values()]
    lists += [known.formulation(name).obeys for name in known.formulations]
    assert set().union(*lists) <= real
    assert real - known.check_obeys <= {
        "distance.metric",
        "distance.rounding",
        "distance.ids",
        "distance.values",
    }


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_check_refuses_a_key_that_it_does_not_know(problem):
    solution = case(f"{problem}-1.solution")
    assert lm.validate(with_new_key(problem, 0), solution, model_check=False).feasible
    for call in lm.validate, lm.certify, lm.plot:
        with pytest.raises(lm.InputError, match=f"the check of {problem} does not know curfew"):
            call(with_new_key(problem), solution)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_each_method_and_formulation_refuses_it_by_name(problem, teach):
    instance = teach(problem)
    for method in algorithms_of(find_problem(problem)).methods:
        with pytest.raises(lm.InputError, match=f"the method '{method}' does not know curfew"):
            lm.solve(instance, method=method)
    with pytest.raises(lm.InputError, match="does not know curfew"):
        lm.scenarios(instance, {"demand": [1]})
    for formulation in find_problem(problem).formulations:
        with pytest.raises(lm.InputError, match=f"{formulation} formulation does not know curfew"):
            lm.build_model(instance, formulation)
    assert not lm.validate(instance, case(f"{problem}-1.solution")).model_check.ran


@pytest.mark.parametrize("problem", PROBLEMS)
def test_no_bound_is_given_by_what_does_not_know_it(problem, teach):
    integrated = {"integrated": True} if problem == "crossdock" else {}
    result = lm.solve(teach(problem, "auto"), time_limit=0.5, iterations=50, **integrated)
    assert result.status == "feasible"
    assert not result.lower_bound
    assert "The quick bound was left out, as it does not know curfew." in result.notes


@pytest.mark.parametrize("problem", ["lrip", "multilevel"])
def test_certificates_refuse_it(problem, teach, tmp_path):
    instance = teach(problem, "auto")
    with pytest.raises(lm.InputError, match="a certificate does not know curfew"):
        lm.solve(instance, certificate=tmp_path / "proof.gz")
    with pytest.raises(lm.InputError, match="a certificate does not know curfew"):
        lm.verify(instance, tmp_path / "proof.gz")


def test_a_plain_cause_of_infeasibility_is_not_claimed(teach):
    instance = teach("lrip").model_copy(update={"vehicle_capacity": 0.001})
    assert find_problem("lrip").obstacle(instance) is None
    assert find_problem("lrip").obstacle(instance.model_copy(update={"curfew": 0}))
