"""The paper's MINLP, (5) to (17), before it is linearised."""

import pyomo.environ as pyo

from lrip_models.core.formulation import Expression, Formulation, Model, Scope
from lrip_models.core.limits import Limit
from lrip_models.mip.pyomo_tools import assign
from lrip_models.problems.lrip import keys
from lrip_models.problems.lrip.formulations import paper_routing
from lrip_models.problems.lrip.formulations.meanings import Meaning
from lrip_models.problems.lrip.formulations.symbols import (
    depot_loads,
    largest_multiples,
    multiple_limit,
    quantity_unit,
    symbols_of,
)
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.solution import LripSolution

MEANINGS = {"x": Meaning.PAID_FOR_AND_ORDERING, "y": Meaning.SERVES, "R": Meaning.VEHICLE_DRIVES}


def limits(instance: LripInstance, scope: Scope[LripSolution]) -> list[Limit]:
    """A depot that is paid for without a route orders as seldom as the limit allows."""
    return [multiple_limit(instance, scope, "y R M", allows_lowering="x n Q")]


def build(instance: LripInstance, scope: Scope[LripSolution]) -> Model:
    """Add the order multiples n and the order quantities Q to the paper's routing model."""
    s = symbols_of(instance)
    largest = largest_multiples(instance, scope)
    total = sum(s.d.values())
    m = paper_routing.routing_model(instance, s, scope)
    # A closed depot keeps n = 1, so that nothing divides by zero.
    m.n = pyo.Var(m.J, domain=pyo.Integers, bounds=lambda _, j: (1, largest[j]), doc="(17)")
    m.Q = pyo.Var(m.J, bounds=lambda _, j: (0, largest[j] * total), doc="(16)")  # order quantity

    @m.Constraint(m.J, doc="(7)")
    def storage_capacity(m: Model, j: str) -> Expression:
        return m.Q[j] <= (s.storage(j, largest[j]) + m.load_of[j]) * m.x[j]

    @m.Constraint(m.J, doc="(9)")
    def order_whole_periods(m: Model, j: str) -> Expression:
        return m.Q[j] == m.n[j] * m.load_of[j]

    # The printed load / Q is 1 / n at an open depot, and 0 / 0 at a closed one.
    ordering = sum(s.depot[j].order_cost * s.q * m.x[j] / m.n[j] for j in m.J)
    holding = sum(s.depot[j].holding_cost * (m.Q[j] - m.load_of[j]) / 2 for j in m.J)
    purchase = sum(s.depot[j].unit_cost * s.q * m.load_of[j] for j in m.J)
    m.inventory_cost = pyo.Expression(expr=ordering + holding + purchase, doc="(4)")
    m.cost = pyo.Objective(expr=m.location_cost + m.routing_cost + m.inventory_cost, doc="(5)")
    return m


def load(model: Model, instance: LripInstance, solution: LripSolution) -> None:
    paper_routing.load_routing(model, solution)
    unit = quantity_unit(instance)
    loads = {j: load / unit for j, load in depot_loads(instance, solution).items()}
    assign(model.n, {j: solution.order_multiples[j] for j in loads}, default=1)
    assign(model.Q, {j: solution.order_multiples[j] * load for j, load in loads.items()})


FORMULATION = Formulation(
    obeys=keys.PAPER | keys.TIMES,
    is_linear=False,
    limits=limits,
    terms=paper_routing.routing_terms,
    build=build,
    load=load,
    read=paper_routing.read_routing,
    routing_variables=paper_routing.ROUTING,
    adjustable_variables=("x", "n", "Q"),
    determined_variables=("R", "y"),
    stated_members=paper_routing.stated_multiples,
)
