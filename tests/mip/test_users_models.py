"""Every component of a user's model is obeyed, or refused by name, with every solver."""

import shutil

import openpyxl
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import lrip_models as lm
from support import PROBLEMS, ROOT, SLOW, quick_one_in

INSTANCE = lm.generate("lrip", customers=4, depots=2, seed=1)
NO_COUENNE = pytest.mark.skipif(not shutil.which("couenne"), reason="Couenne is not on PATH")
SOLVERS = ["highs", "scip", pytest.param("couenne", marks=NO_COUENNE)]
SMALL = {
    "lrip": {"customers": 3, "depots": 2},
    "planar": {"customers": 2},
    "multilevel": {"customers": 3, "levels": 1, "depots": 1},
    "crossdock": {"preset": 1},
    "fuzzy": {"customers": 3, "depots": 2},
}


@pytest.fixture
def model():
    return lm.build_model(INSTANCE)


def cost_with_both_depots():
    model = lm.build_model(INSTANCE)
    model.open.fix(1)
    return lm.solve(INSTANCE, model=model).objective


@SLOW
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("form", ["SOS2", "INC"])
def test_a_piecewise_fee(model, solver, form):
    model.count, model.fee = pyo.Var(bounds=(0, 2)), pyo.Var()
    model.counted = pyo.Constraint(expr=model.count == sum(model.open.values()))
    model.fees = pyo.Piecewise(
        model.fee,
        model.count,
        pw_pts=[0, 1, 2],
        f_rule=[0, 5000, 6000],
        pw_constr_type="EQ",
        pw_repn=form,
    )
    model.cost.expr += model.fee
    result = lm.solve(INSTANCE, model=model, solver=solver)
    assert result.objective == pytest.approx(34_686.80, abs=0.02)
    assert result.status == "optimal" or solver == "couenne"


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_special_ordered_set(model, solver):
    model.refund = pyo.Var([1, 2, 3], bounds=lambda _, k: (0, 10 * k))
    model.one_refund = pyo.SOSConstraint(var=model.refund, sos=1)
    model.cost.expr -= sum(model.refund.values())
    result = lm.solve(INSTANCE, model=model, solver=solver)
    assert result.costs["model_extension"] == pytest.approx(-30, abs=1e-3)


def either_both_or_none(model):
    opened = sum(model.open.values())
    model.rule = Disjunction(expr=[[opened == 0], [opened == 2]])


@pytest.mark.parametrize("solver", SOLVERS)
@SLOW
def test_a_disjunction_is_obeyed_once_it_is_transformed(model, solver):
    either_both_or_none(model)
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    result = lm.solve(INSTANCE, model=model, solver=solver)
    assert result.objective == pytest.approx(cost_with_both_depots())


def added(**components):
    def change(model):
        for name, make in components.items():
            model.add_component(name, make(model))

    return change


REFUSED = {
    r"Disjunct.* rule.*gdp.bigm": either_both_or_none,
    "it has cost and second": added(second=lambda m: pyo.Objective(expr=m.routing_cost)),
    "cost is maximised": lambda m: m.cost.set_sense(pyo.maximize),
    "LogicalConstraint logic": added(
        flag=lambda m: pyo.BooleanVar(), logic=lambda m: pyo.LogicalConstraint(expr=~m.flag)
    ),
    r"SOS constraint one needs finite bounds on free\[1\]": added(
        free=lambda m: pyo.Var([1, 2]), one=lambda m: pyo.SOSConstraint(var=m.free, sos=1)
    ),
    "variable size must be real or whole": added(
        sizes=lambda m: pyo.Set(initialize=[0, 5, 20]), size=lambda m: pyo.Var(domain=m.sizes)
    ),
    "steps uses floor": added(
        steps=lambda m: pyo.Constraint(expr=pyo.floor(m.depot_load["D1"]) <= 3)
    ),
    r"open\[D1\] is fixed, but has no value": lambda m: m.open["D1"].fix(),
}


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_obeyed_is_refused_by_name(model, solver, message):
    REFUSED[message](model)
    with pytest.raises(lm.InputError, match=message):
        lm.solve(INSTANCE, model=model, solver=solver)


def test_a_nonlinear_term(model):
    model.both = pyo.Constraint(expr=model.open["D1"] * model.open["D2"] >= 1)
    with pytest.raises(lm.InputError, match="only linear models, and both is not"):
        lm.solve(INSTANCE, model=model, solver="highs")
    result = lm.solve(INSTANCE, model=model)
    assert (result.status, result.bound_source) == ("optimal", "scip")
    assert result.objective == pytest.approx(cost_with_both_depots())


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_variable_fixed_at_the_optimum(problem, solver):
    instance = lm.generate(problem, **SMALL[problem])
    model = lm.build_model(instance)
    first = lm.solve(instance, model=model)
    assert (first.status, first.bound_scope) == ("optimal", "global")
    for variable in model.component_data_objects(pyo.Var):
        variable.fix()
    again = lm.solve(instance, model=model, solver=solver, warm_start=False)
    assert (again.status, again.bound_scope) == ("optimal", "model")
    assert again.objective == pytest.approx(first.objective)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_variable_fixed_outside_its_domain(model, solver):
    model.open["D1"].fix(0.5)
    assert (
        lm.solve(INSTANCE, model=model, solver=solver).verdict == "infeasible for the changed model"
    )


@pytest.mark.parametrize("method", ["auto", "exact"])
@SLOW
def test_a_rule_that_binds_by_one_part_in_a_hundred_million(method):
    """The solver's first answers overload a depot. Only cutting them off leads to the optimum."""
    instance = lm.read(ROOT / "tests" / "data" / "verdicts" / "just-over-capacity.json")
    model = lm.build_model(instance)
    model.cost.expr += 1
    result = lm.solve(instance, model=model, method=method, warm_start=False)
    assert result.objective == pytest.approx(410)
    assert result.lower_bound <= result.objective


@pytest.mark.parametrize(
    "change",
    [
        lambda m: m.add_component("both", pyo.Constraint(expr=sum(m.open.values()) == 2)),
        lambda m: m.open["D2"].setlb(1),
        lambda m: m.enough_routes.set_value(sum(m.routes.values()) >= 3),
        lambda m: m.location_cost.set_value(0),
        lambda m: m.enough_depots.deactivate(),
    ],
)
@quick_one_in(5)
def test_a_changed_models_claims_hold_for_that_model_only(model, change, tmp_path):
    change(model)
    result = lm.solve(INSTANCE, model=model, method="exact")
    assert (result.status, result.bound_scope) == ("optimal", "model")
    assert "optimal for the changed model" in str(result)
    lm.write_report(INSTANCE, result, tmp_path / "report.xlsx")
    rows = dict(openpyxl.load_workbook(tmp_path / "report.xlsx")["Summary"].values)
    assert (rows["bound_scope"], rows["bound_source"]) == ("model", "highs")
    for text in rows["in words"], result._repr_html_():
        assert "no plan that the changed model allows costs less" in text
        assert "may have other plans, and cheaper ones" in text
