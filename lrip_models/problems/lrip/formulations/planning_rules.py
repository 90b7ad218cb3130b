"""The planning rules in the strong formulation. Each that an instance uses is a named block."""

import itertools
import math
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from lrip_heuristics.compiled import Floats
from lrip_models.core.formulation import Expression, Model, Scope
from lrip_models.core.limits import Limit, set_to
from lrip_models.core.tolerances import ROOM
from lrip_models.mip.pyomo_tools import assign
from lrip_models.problems.lrip.formulations.symbols import Arc, Symbols, arcs_of
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.solution import LripSolution
from lrip_models.problems.lrip.times import lengths_and_times, paces_of, timing


def may_be_empty(s: Symbols, j: str) -> bool:
    """Say whether a depot can be open with no load."""
    return s.depot[j].status == "open" or not all(s.d.values())


def add(m: Model, instance: LripInstance, s: Symbols, scope: Scope[LripSolution]) -> None:
    """Add a block for each planning rule that the instance uses, and none for the others."""
    if s.forbidden:
        m.forbidden_arcs = b = pyo.Block()
        b.unused = pyo.Constraint(s.forbidden, rule=lambda _, a, i: m.drive[a, i] == 0)
    if given := {d.id: int(d.status == "open") for d in instance.depots if d.status != "candidate"}:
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
    if instance.limits_time:
        _add_timetable(m, _times(instance, scope))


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


class _Times(NamedTuple):
    """They are shares of `unit`, the last limit, which keeps the coefficients near one."""

    unit: float
    travel: dict[Arc, float]
    earliest: dict[str, float]
    latest: dict[str, float]


def _times(instance: LripInstance, scope: Scope[LripSolution]) -> _Times:
    """Where a site has no latest time, take one that no route reaches unless it idles."""
    times = lengths_and_times(instance)[1]
    assert times is not None
    times = paces_of(instance)[0] * times
    travel, windows = timing(instance, times)
    earliest, latest = windows["earliest"], windows["latest"]
    unit = float(latest[np.isfinite(latest)].max()) or 1.0
    if scope.for_users:
        travel, earliest = _true_times(instance, times)
        horizon = max(earliest.max(), unit) + travel.max(axis=0).sum()
        horizon = min(horizon + (scope.widened.get("waiting") or 0.0), _last_return(instance))
        travel = np.minimum(travel, 2 * max(horizon, unit))  # any longer leg is as impossible
    else:
        horizon = earliest.max() + travel.max(axis=0).sum()
    ids = [site.id for site in (*instance.customers, *instance.depots)]
    return _Times(
        unit,
        dict(zip(itertools.product(ids, ids), (travel / unit).ravel().tolist(), strict=True)),
        dict(zip(ids, (earliest / unit).tolist(), strict=True)),
        dict(zip(ids, (np.minimum(latest, horizon) / unit).tolist(), strict=True)),
    )


def _true_times(instance: LripInstance, times: Floats) -> tuple[Floats, Floats]:
    """A user's rule needs the true start of service, which `timing` shifts and cuts down."""
    service = [customer.service_time for customer in instance.customers]
    service += [0.0] * len(instance.depots)
    earliest = [customer.earliest for customer in instance.customers]
    earliest += [depot.earliest for depot in instance.depots]
    return times + np.array(service)[:, None], np.array(earliest, np.float64)


def _last_return(instance: LripInstance) -> float:
    return ROOM * max(map(instance.due_back, instance.depots))


def waiting_limit(instance: LripInstance, scope: Scope[LripSolution], indifferent_to: str) -> Limit:
    """Describe the horizon that the timetable imposes where some depot has no closing time."""
    in_force = instance.limits_time and _last_return(instance) == math.inf
    horizon = 0.0
    if in_force:
        times = _times(instance, scope)
        horizon = times.unit * max(times.latest.values())
    return Limit(
        "waiting",
        f"no vehicle waits so long that it returns after the time {horizon:.6g}",
        "real",
        set_to("waiting", horizon or 100),
        in_force,
        indifferent_to,
        allows_lowering="timetable.start",
    )


def _add_timetable(m: Model, times: _Times) -> None:
    """Time flows along the arcs as load does, so no row needs a big-M."""
    m.timetable = b = pyo.Block()
    b.times = times
    unit, travel, earliest, latest = times
    b.unit = pyo.Param(initialize=unit)
    sites = [*m.I, *m.J]
    b.start = pyo.Var(m.arcs, bounds=lambda _, a, i: (0, max(earliest[a], latest[a])))  # at a

    @b.Constraint(m.arcs)
    def not_before_earliest(b: Model, a: str, i: str) -> Expression:
        return b.start[a, i] >= earliest[a] * m.drive[a, i]

    @b.Constraint(m.arcs)
    def not_after_latest(b: Model, a: str, i: str) -> Expression:
        return b.start[a, i] <= min(latest[a], latest[i] - travel[a, i]) * m.drive[a, i]

    @b.Constraint(m.I)
    def start_after_arrival(b: Model, i: str) -> Expression:
        arrival = sum(b.start[a, i] + travel[a, i] * m.drive[a, i] for a in sites if a != i)
        return sum(b.start[i, h] for h in sites if h != i) >= arrival


def load(model: Model, instance: LripInstance, solution: LripSolution) -> None:
    if empty := {customer.id for customer in instance.customers if not customer.demand}:
        order = (stop for route in solution.routes for stop in route.stops if stop in empty)
        assign(model.visit_order.rank, dict(zip(order, itertools.count(1))))
    if instance.limits_time:
        times = model.timetable.times
        starts = {}
        for route in solution.routes:
            clock = 0.0
            for arc in arcs_of(route):
                starts[arc] = max(clock, times.earliest[arc[0]])
                clock = starts[arc] + times.travel[arc]
        assign(model.timetable.start, starts)
