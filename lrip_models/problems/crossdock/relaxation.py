"""A bound over all plans: the first stage, with each call and each unit charged for its routing."""

import numpy as np

from lrip_heuristics.crossdock.bound import Charges, route_charges
from lrip_heuristics.crossdock.data import DELIVERY, PICKUP, Market
from lrip_models.core.tolerances import SPLIT_TOLERANCE
from lrip_models.errors import SolverError
from lrip_models.runtime.run import Claim, Run
from lrip_models.solvers.builder import MatrixBuilder
from lrip_models.solvers.job import Job, Matrix, Settings
from lrip_models.solvers.process import run_job

MOST_LINKS = 200_000
LEAST_SECONDS = 0.4  # starting the solver takes about this long
SAFETY = 1e-6  # vehicles may be a little overfull


def prove_global_bound(run: Run, market: Market, seconds: float) -> None:
    docks, suppliers, _ = market.inbound.shape
    customers, everywhere = len(market.demand), np.arange(docks, dtype=np.int32)
    totals, sites = market.demand.sum(axis=0), np.arange(customers + suppliers, dtype=np.int32)
    likely = market.supply[0] * totals / np.maximum(market.supply[0].sum(axis=0), 1e-300)
    pickup = route_charges(market, PICKUP, sites[customers:], everywhere, likely)
    delivery = route_charges(market, DELIVERY, sites[:customers], everywhere, market.demand)
    serving = market.outbound + delivery.call * market.demand.any(axis=1)
    serving += (delivery.unit * market.demand).sum(axis=2)
    simple = (
        serving.min(axis=0).sum() + market.dock_cost.min() + pickup.unit.min(axis=(0, 1)) @ totals
    )
    run.prove(float(simple) * (1 - SAFETY))
    if (
        seconds < LEAST_SECONDS
        or market.inbound.size + market.outbound.size > MOST_LINKS
        or not simple
    ):
        return
    market = market._replace(supply=market.supply * (1 + SPLIT_TOLERANCE))
    matrix = _matrix(market, serving, pickup)
    magnitude = run.objective if run.best else 2 * float(simple)
    job = Job("highs", matrix.scaled(magnitude), None, Settings(seconds, 1e-4))
    try:
        outcome = run_job(job, run.stopped, lambda values: None)
    except SolverError:
        return
    # HiGHS errs on amounts that span many orders, and nothing but a solution can show it.
    if outcome.status != "infeasible" and not matrix.spans_many_orders():
        run.believe(Claim(matrix.unscaled(outcome.bound, magnitude) * (1 - SAFETY), "highs"))


def _matrix(market: Market, serving: np.ndarray, pickup: Charges) -> Matrix:
    """Quantities are shares of a product's total demand."""
    model, totals = MatrixBuilder(), market.demand.sum(axis=0)
    share = np.divide(market.demand, totals, out=np.zeros_like(market.demand), where=totals > 0)
    opened = [model.variable(1, cost, whole=True) for cost in market.dock_cost]
    serves = [[model.variable(1, cost, whole=True) for cost in row] for row in serving]
    if market.budget < market.dock_cost.sum():
        limit = market.budget or 1.0
        model.row(
            dict(zip(opened, market.dock_cost / limit, strict=True)), upper=market.budget / limit
        )
    for options in zip(*serves, strict=True):
        model.row(dict.fromkeys(options, 1.0), 1.0, 1.0)
    sent: dict[tuple[int, int], dict[int, float]] = {}
    for dock, own in enumerate(serves):
        for variable in own:
            model.row({variable: 1.0, opened[dock]: -1.0}, upper=0.0)
        calls = [model.variable(1, cost) for cost in pickup.call[dock]]
        for product in np.flatnonzero(totals).tolist():
            total, flow = totals[product], dict(zip(own, -share[:, product], strict=True))
            if (room := market.capacity[dock, product] / total) < 1:
                overflow = model.variable(1, market.penalty[dock, product] * total)
                model.row(flow | {overflow: 1.0, opened[dock]: room}, lower=0.0)
            for supplier in np.flatnonzero(market.supply[0, :, product]).tolist():
                most = min(1.0, market.supply[0, supplier, product] / total)
                listed = model.variable(1, market.inbound[dock, supplier, product], whole=True)
                amount = model.variable(most, pickup.unit[dock, supplier, product] * total)
                model.row({amount: 1.0, listed: -most}, upper=0.0)
                model.row({listed: 1.0, calls[supplier]: -1.0}, upper=0.0)
                flow[amount] = sent.setdefault((supplier, product), {})[amount] = 1.0
            model.row(flow, 0.0, 0.0)
    for (supplier, product), amounts in sent.items():
        model.row(amounts, upper=market.supply[0, supplier, product] / totals[product])
    return model.matrix()
