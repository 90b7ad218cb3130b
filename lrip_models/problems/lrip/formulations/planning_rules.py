"""The planning rules in the strong formulation. Each that an instance uses is a named block."""

import itertools

import pyomo.environ as pyo

from lrip_models.core.formulation import Expression, Model
from lrip_models.mip.pyomo_tools import assign
from lrip_models.problems.lrip.formulations.symbols import Symbols
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.solution import LripSolution


def may_be_empty(s: Symbols, j: str) -> bool:
    """Say whether a depot can be open with no load."""
    return s.depot[j].status == "open" or not all(s.d.values())


def add(m: Model, instance: LripInstance, s: Symbols) -> None:
    """Add a block for each planning rule that the instance uses, and none for the others."""
    if s.forbidden:
        m.forbidden_arcs = b = pyo.Block()
        b.unused = pyo.Constraint(s.forbidden, rule=lambda _, a, i: m.drive[a, i] == 0)
    if given := {d.id: int(d.status == "open") for d in instance.depots if not d.is_free_to_choose}:
        m.depot_status = b = pyo.Block()
        b.as_given = pyo.Constraint(list(given), rule=lambda _, j: m.open[j] == given[j])
    if instance.min_depots or instance.max_depots is not None:
        m.depot_count = b = pyo.Block()
        b.at_least = pyo.Constraint(expr=sum(m.open.values()) >= instance.min_depots)
        if instance.max_depots is not None:
            b.at_most = pyo.Constraint(expr=sum(m.open.values()) <= instance.max_depots)
    if fleets := {d.id: d.vehicles for d in instance.depots if d.vehicles is not None}:
        m.fleet = b = pyo.Block()
        b.vehicles = pyo.Constraint(list(fleets), rule=lambda _, j: m.routes[j] <= fleets[j])
    if pairs := [
        (d.id, c.id) for d in instance.depots for c in instance.customers if not c.accepts(d)
    ]:
        m.allowed_depots = b = pyo.Block()
        b.barred = pyo.Constraint(pairs, rule=lambda _, j, i: m.serves[j, i] == 0)
    if depots := [j for j in s.depots if may_be_empty(s, j)]:
        _add_empty_depots(m, s, depots)
    if not all(s.d.values()):
        _add_visit_order(m, s)


def _add_empty_depots(m: Model, s: Symbols, depots: list[str]) -> None:
    m.empty_depots = b = pyo.Block()
    loaded = [i for i in s.customers if s.d[i]]
    orders = {j: sum(m.orders[k, n] for k, n in m.multiples if k == j) for j in depots}

    @b.Constraint(depots, loaded)
    def load_needs_orders(_: Model, j: str, i: str) -> Expression:
        return m.serves[j, i] <= orders[j]

    @b.Constraint(depots)
    def orders_need_load(_: Model, j: str) -> Expression:
        return orders[j] <= sum(m.serves[j, i] for i in loaded)


def _add_visit_order(m: Model, s: Symbols) -> None:
    """The flow cannot forbid a subtour that unloads nothing, so number such customers instead."""
    m.visit_order = b = pyo.Block()
    empty = [i for i in s.customers if not s.d[i]]
    b.rank = pyo.Var(empty, bounds=(1, len(empty)))

    @b.Constraint(list(itertools.permutations(empty, 2)))
    def rank_rises(b: Model, i: str, h: str) -> Expression:
        return b.rank[h] >= b.rank[i] + 1 - len(empty) * (1 - m.drive[i, h])


def load(model: Model, instance: LripInstance, solution: LripSolution) -> None:
    if empty := {customer.id for customer in instance.customers if not customer.demand}:
        order = (stop for route in solution.routes for stop in route.stops if stop in empty)
        assign(model.visit_order.rank, dict(zip(order, itertools.count(1))))
