"""The paper's linearised MILP: objective (34) on the shared routing constraints."""

from collections.abc import Sequence

import pyomo.environ as pyo

from lrip_models.core.formulation import Expression, Formulation, Model, Scope
from lrip_models.core.limits import Limit
from lrip_models.mip.pyomo_tools import assign
from lrip_models.problems.lrip import keys
from lrip_models.problems.lrip.formulations import paper_routing
from lrip_models.problems.lrip.formulations.meanings import Meaning
from lrip_models.problems.lrip.formulations.symbols import (
    Symbols,
    multiple_limit,
    multiples_of,
    symbols_of,
)
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.solution import LripSolution

MEANINGS = {
    "x": Meaning.PAID_FOR,
    "y": Meaning.SERVES,
    "yx": Meaning.SERVES,  # (35) lets no depot serve unless it is paid for
    "R": Meaning.VEHICLE_DRIVES,
    "w": Meaning.HAS_MULTIPLE,
    "n": Meaning.MULTIPLE,
}


def limits(instance: LripInstance, scope: Scope[LripSolution]) -> list[Limit]:
    return [multiple_limit(instance, scope, "x y yx R M", allows_lowering="n yn")]


def terms(instance: LripInstance, scope: Scope[LripSolution]) -> int:
    multiples = sum(map(len, multiples_of(instance, scope).values()))
    products = len(instance.customers) * len(instance.depots)
    return paper_routing.routing_terms(instance, scope) + 8 * multiples + 25 * products


def build(instance: LripInstance, scope: Scope[LripSolution]) -> Model:
    s = symbols_of(instance)
    values = multiples_of(instance, scope)
    largest = {j: own[-1] for j, own in values.items()}
    m = paper_routing.routing_model(instance, s, scope)
    m.n = pyo.Var(m.J, domain=pyo.Integers, bounds=lambda _, j: (0, largest[j]), doc="(17)")
    _linearise_one_over_n(m, values)
    _linearise_y_times_n(m, largest)
    _linearise_y_times_x(m)
    _add_inventory(m, s, largest)
    m.cost = pyo.Objective(expr=m.location_cost + m.routing_cost + m.inventory_cost, doc="(34)")
    return m


def _linearise_one_over_n(m: Model, values: dict[str, Sequence[int]]) -> None:
    """Give each value of n a binary w, so that 1 / n is a linear sum of them."""
    m.multiples = pyo.Set(initialize=[(j, n) for j in m.J for n in values[j]], dimen=2)
    m.w = pyo.Var(m.multiples, domain=pyo.Binary, doc="(24)")  # n[j] has this value

    @m.Constraint(m.J, doc="(21)")
    def multiple_is_the_chosen_one(m: Model, j: str) -> Expression:
        return m.n[j] == sum(n * m.w[j, n] for n in values[j])

    @m.Constraint(m.J, doc="(22)")
    def at_most_one_multiple(m: Model, j: str) -> Expression:
        return sum(m.w[j, n] for n in values[j]) <= 1

    @m.Constraint(m.J, doc="(23)")
    def serving_needs_a_multiple(m: Model, j: str) -> Expression:
        return sum(m.w[j, n] for n in values[j]) >= sum(m.y[j, i] for i in m.I) / len(m.I)


def _linearise_y_times_n(m: Model, big_m: dict[str, int]) -> None:
    m.yn = pyo.Var(m.J, m.I, domain=pyo.Integers, bounds=lambda _, j, i: (0, big_m[j]), doc="(29)")

    @m.Constraint(m.J, m.I, doc="(26)")
    def yn_at_least_n(m: Model, j: str, i: str) -> Expression:
        return m.yn[j, i] >= m.n[j] - big_m[j] * (1 - m.y[j, i])

    @m.Constraint(m.J, m.I, doc="(27)")
    def yn_at_most_n(m: Model, j: str, i: str) -> Expression:
        return m.yn[j, i] <= m.n[j] + big_m[j] * (1 - m.y[j, i])

    @m.Constraint(m.J, m.I, doc="(28)")
    def yn_needs_y(m: Model, j: str, i: str) -> Expression:
        return m.yn[j, i] <= big_m[j] * m.y[j, i]


def _linearise_y_times_x(m: Model) -> None:
    m.yx = pyo.Var(m.J, m.I, domain=pyo.Binary, doc="(33)")

    @m.Constraint(m.J, m.I, doc="(31)")
    def both_force_yx(m: Model, j: str, i: str) -> Expression:
        return m.x[j] + m.y[j, i] - m.yx[j, i] <= 1

    @m.Constraint(m.J, m.I, doc="(32)")
    def yx_needs_both(m: Model, j: str, i: str) -> Expression:
        return 2 * m.yx[j, i] <= m.x[j] + m.y[j, i]


def _add_inventory(m: Model, s: Symbols, largest: dict[str, int]) -> None:
    @m.Expression(m.J, doc="(25)")
    def order_quantity(m: Model, j: str) -> Expression:
        return sum(s.d[i] * m.yn[j, i] for i in m.I)

    @m.Constraint(m.J, doc="(35)")
    def storage_capacity(m: Model, j: str) -> Expression:
        b = s.storage(j, largest[j])
        return m.order_quantity[j] <= b * m.x[j] + sum(s.d[i] * m.yx[j, i] for i in m.I)

    ordering = sum(s.depot[j].order_cost * s.q * m.w[j, n] / n for j, n in m.multiples)
    holding = sum(s.depot[j].holding_cost * (m.order_quantity[j] - m.load_of[j]) / 2 for j in m.J)
    purchase = sum(s.depot[j].unit_cost * s.q * m.load_of[j] for j in m.J)
    m.inventory_cost = pyo.Expression(expr=ordering + holding + purchase, doc="(4)")


def load(model: Model, instance: LripInstance, solution: LripSolution) -> None:
    paper_routing.load_routing(model, solution)
    n = {route.depot: solution.order_multiples[route.depot] for route in solution.routes}
    served = [(route.depot, i) for route in solution.routes for i in route.stops]
    assign(model.n, n)
    assign(model.w, dict.fromkeys(n.items(), 1))
    assign(model.yn, {(j, i): n[j] for j, i in served})
    assign(model.yx, dict.fromkeys(served, 1))


FORMULATION = Formulation(
    obeys=keys.PAPER | keys.TIMES,
    is_linear=True,
    limits=limits,
    terms=terms,
    build=build,
    load=load,
    read=paper_routing.read_routing,
    routing_variables=paper_routing.ROUTING,
    adjustable_variables=("x", "n", "w", "yn", "yx"),
    determined_variables=("R", "y"),
    stated_members=paper_routing.stated_multiples,
)
