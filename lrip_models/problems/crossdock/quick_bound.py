"""A bound over all plans: the first stage, with each call and each unit charged for its routing."""

import numpy as np

from lrip_heuristics.crossdock.bound import Charges, route_charges
from lrip_heuristics.crossdock.data import DELIVERY, PICKUP, CrossdockData
from lrip_models.core.tolerances import SPLIT_TOLERANCE
from lrip_models.errors import SolverError
from lrip_models.problems.crossdock.instance import CrossdockInstance
from lrip_models.problems.crossdock.solution import CrossdockSolution
from lrip_models.runtime.bounds import Claim
from lrip_models.runtime.run import Run
from lrip_models.solvers.builder import MatrixBuilder
from lrip_models.solvers.job import Job, Matrix, Settings
from lrip_models.solvers.process import run_job

MOST_LINKS = 200_000
LEAST_SECONDS = 0.4  # starting the solver takes about this long
SAFETY = 1e-6  # vehicles may be a little overfull


def prove_global_bound(
    run: Run[CrossdockInstance, CrossdockSolution], data: CrossdockData, seconds: float
) -> None:
    """Bound the cost of all plans by a simple sum, and then by a MILP if there is time."""
    docks, suppliers, _ = data.inbound.shape
    customers = len(data.demand)
    everywhere = np.arange(docks, dtype=np.int32)
    totals = data.demand.sum(axis=0)
    sites = np.arange(customers + suppliers, dtype=np.int32)
    likely = data.supply[0] * totals / np.maximum(data.supply[0].sum(axis=0), 1e-300)
    pickup = route_charges(data, PICKUP, sites[customers:], everywhere, likely)
    delivery = route_charges(data, DELIVERY, sites[:customers], everywhere, data.demand)
    serving = data.outbound + delivery.call * data.demand.any(axis=1)
    serving += (delivery.unit * data.demand).sum(axis=2)
    simple = (
        serving.min(axis=0).sum() + data.dock_cost.min() + pickup.unit.min(axis=(0, 1)) @ totals
    )
    simple += data.inbound.min(axis=(0, 1))[totals > 0].sum()  # each product is shipped once
    run.prove(float(simple) * (1 - SAFETY))
    if seconds < LEAST_SECONDS or data.inbound.size + data.outbound.size > MOST_LINKS or not simple:
        return
    data = data._replace(supply=data.supply * (1 + SPLIT_TOLERANCE))
    matrix = _matrix(data, serving, pickup)
    magnitude = run.objective if run.best else 2 * float(simple)
    job = Job("highs", matrix.scaled(magnitude), None, Settings(seconds, 1e-4))
    try:
        outcome = run_job(job, run.stopped, lambda values: None)
    except SolverError:
        return
    # HiGHS errs on amounts that span many orders, and nothing but a solution can show it.
    if outcome.status != "infeasible" and not matrix.spans_many_orders():
        run.accept_solver_bound(
            Claim(matrix.unscaled(outcome.bound, magnitude) * (1 - SAFETY), "highs")
        )


def _matrix(data: CrossdockData, serving: np.ndarray, pickup: Charges) -> Matrix:
    """Quantities are shares of a product's total demand."""
    model = MatrixBuilder()
    totals = data.demand.sum(axis=0)
    share = np.divide(data.demand, totals, out=np.zeros_like(data.demand), where=totals > 0)
    opened = [model.variable(1, cost, whole=True) for cost in data.dock_cost]
    serves = [[model.variable(1, cost, whole=True) for cost in row] for row in serving]
    if data.budget < data.dock_cost.sum():
        limit = data.budget or 1.0
        model.row(dict(zip(opened, data.dock_cost / limit, strict=True)), upper=data.budget / limit)
    for options in zip(*serves, strict=True):
        model.row(dict.fromkeys(options, 1.0), 1.0, 1.0)
    sent: dict[tuple[int, int], dict[int, float]] = {}
    for dock, own in enumerate(serves):
        for variable in own:
            model.row({variable: 1.0, opened[dock]: -1.0}, upper=0.0)
        calls = [model.variable(1, cost) for cost in pickup.call[dock]]
        for product in np.flatnonzero(totals).tolist():
            total = totals[product]
            flow = dict(zip(own, -share[:, product], strict=True))
            if (room := data.capacity[dock, product] / total) < 1:
                overflow = model.variable(1, data.penalty[dock, product] * total)
                model.row(flow | {overflow: 1.0, opened[dock]: room}, lower=0.0)
            for supplier in np.flatnonzero(data.supply[0, :, product]).tolist():
                most = min(1.0, data.supply[0, supplier, product] / total)
                listed = model.variable(1, data.inbound[dock, supplier, product], whole=True)
                amount = model.variable(most, pickup.unit[dock, supplier, product] * total)
                model.row({amount: 1.0, listed: -most}, upper=0.0)
                model.row({listed: 1.0, calls[supplier]: -1.0}, upper=0.0)
                flow[amount] = sent.setdefault((supplier, product), {})[amount] = 1.0
            model.row(flow, 0.0, 0.0)
    for (supplier, product), amounts in sent.items():
        model.row(amounts, upper=data.supply[0, supplier, product] / totals[product])
    return model.matrix()
