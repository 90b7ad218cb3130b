"""Windows, durations and shifts in the strong formulation."""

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
from lrip_models.problems.lrip.fleet import fleet_of, vehicles_by_id
from lrip_models.problems.lrip.formulations.fleets import by_type
from lrip_models.problems.lrip.formulations.symbols import Arc, arcs_of
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.solution import LripSolution
from lrip_models.problems.lrip.times import lengths_and_times, timing


class _Times(NamedTuple):
    """They are shares of `unit`, the last limit, which keeps the coefficients near one."""

    unit: float
    travel: dict[str | None, dict[Arc, float]]  # by type
    earliest: dict[str, float]
    latest: dict[str, float]
    shift: float


def _times(instance: LripInstance, scope: Scope[LripSolution]) -> _Times:
    """Where a site has no latest time, take one that no route reaches unless it idles."""
    plain = lengths_and_times(instance)[1]
    assert plain is not None
    fleet = fleet_of(instance)
    shift = math.inf if instance.max_shift is None else ROOM * instance.max_shift
    times = [plain if instance.travel_time else own.time_per_distance * plain for own in fleet]
    timings = [timing(instance, own, shift) for own in times]
    travel = np.array([own for own, _ in timings])
    earliest, latest = timings[0][1]["earliest"], timings[0][1]["latest"]
    limits = np.append(latest, earliest.max() + shift)
    unit = float(limits[np.isfinite(limits)].max()) or 1.0
    if scope.for_users:
        travel, earliest = _true_times(instance, np.array(times))
        horizon = max(earliest.max(), unit) + travel.max(axis=(0, 1)).sum()
        horizon = min(horizon + (scope.widened.get("waiting") or 0.0), _last_return(instance))
        travel = np.minimum(travel, 2 * max(horizon, unit))  # any longer leg is as impossible
    else:
        horizon = earliest.max() + travel.max(axis=(0, 1)).sum()
    ids = [site.id for site in (*instance.customers, *instance.depots)]
    arcs = list(itertools.product(ids, ids))
    return _Times(
        unit,
        {
            vehicle.id: dict(zip(arcs, (own / unit).ravel().tolist(), strict=True))
            for vehicle, own in zip(fleet, travel, strict=True)
        },
        dict(zip(ids, (earliest / unit).tolist(), strict=True)),
        dict(zip(ids, (np.minimum(latest, horizon) / unit).tolist(), strict=True)),
        shift / unit,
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


def add(m: Model, instance: LripInstance, scope: Scope[LripSolution]) -> None:
    if instance.limits_time:
        _add_timetable(m, times := _times(instance, scope))
        if instance.max_shift is not None:
            _add_shifts(m, times)


def _driving_time(m: Model, times: _Times, a: str, i: str) -> Expression:
    return sum(times.travel[t][a, i] * driven for t, driven in by_type(m, a, i))


def _add_timetable(m: Model, times: _Times) -> None:
    """Time flows along the arcs as load does, so no row needs a big-M."""
    m.timetable = b = pyo.Block()
    b.times = times
    unit, travel, earliest, latest, _ = times
    b.unit = pyo.Param(initialize=unit)
    sites = [*m.I, *m.J]
    b.start = pyo.Var(m.arcs, bounds=lambda _, a, i: (0, max(earliest[a], latest[a])))  # at a

    @b.Constraint(m.arcs)
    def not_before_earliest(b: Model, a: str, i: str) -> Expression:
        return b.start[a, i] >= earliest[a] * m.drive[a, i]

    @b.Constraint(m.arcs)
    def not_after_latest(b: Model, a: str, i: str) -> Expression:
        last = (min(latest[a], latest[i] - travel[t][a, i]) * x for t, x in by_type(m, a, i))
        return b.start[a, i] <= sum(last)

    @b.Constraint(m.I)
    def start_after_arrival(b: Model, i: str) -> Expression:
        arrival = sum(b.start[a, i] + _driving_time(m, times, a, i) for a in sites if a != i)
        return sum(b.start[i, h] for h in sites if h != i) >= arrival


def _add_shifts(m: Model, times: _Times) -> None:
    """Each arc also carries the time at which its route left the depot."""
    m.shifts = b = pyo.Block()
    start = m.timetable.start
    sites = [*m.I, *m.J]
    last = max(own.ub for own in start.values())
    b.departure = pyo.Var(m.arcs, bounds=(0, last))

    @b.Constraint(m.arcs)
    def left_before(b: Model, a: str, i: str) -> Expression:
        return b.departure[a, i] == start[a, i] if a in m.J else b.departure[a, i] <= start[a, i]

    @b.Constraint(m.I)
    def same_departure(b: Model, i: str) -> Expression:
        return sum(b.departure[a, i] - b.departure[i, a] for a in sites if a != i) == 0

    @b.Constraint(m.arcs)
    def within_the_shift(b: Model, a: str, i: str) -> Expression:
        arrival = start[a, i] + _driving_time(m, times, a, i)
        return arrival - b.departure[a, i] <= times.shift * m.drive[a, i]


def load(model: Model, instance: LripInstance, solution: LripSolution) -> None:
    if not instance.limits_time:
        return
    times = model.timetable.times
    vehicles = vehicles_by_id(instance)
    starts = dict[Arc, float]()
    departures = dict[Arc, float]()
    for route in solution.routes:
        travel = times.travel[vehicles[route.vehicle].id]
        arcs = arcs_of(route)
        clock = 0.0 if instance.max_shift is None else _best_departure(times, travel, arcs)
        for arc in arcs:
            starts[arc] = max(clock, times.earliest[arc[0]])
            departures[arc] = starts[arcs[0]]
            clock = starts[arc] + travel[arc]
    assign(model.timetable.start, starts)
    if instance.max_shift is not None:
        assign(model.shifts.departure, departures)


def _best_departure(times: _Times, travel: dict[Arc, float], arcs: list[Arc]) -> float:
    """Leave when there is no more waiting to save, or when the first window forces it."""
    since = list(itertools.accumulate(travel[arc] for arc in arcs))
    pairs = list(zip((head for _, head in arcs), since, strict=True))
    unhurried = max(times.earliest[site] - before for site, before in pairs)
    return min(unhurried, *(times.latest[site] - before for site, before in pairs))
