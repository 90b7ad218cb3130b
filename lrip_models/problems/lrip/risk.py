"""Safety stock for the algorithms: a depot costs its rate times the root of its variance."""

import math
from statistics import NormalDist

import numpy as np

from lrip_heuristics.compiled import Floats
from lrip_models.problems.lrip.instance import LripInstance


def safety_rates(instance: LripInstance) -> list[float]:
    z = NormalDist().inv_cdf(instance.service_level or 0.5)
    return [z * depot.holding_cost * math.sqrt(depot.lead_time) for depot in instance.depots]


def variances(instance: LripInstance) -> Floats:
    """Return each customer's, or none at all if safety stock costs nothing."""
    found = np.square([customer.demand_sd for customer in instance.customers], dtype=np.float64)
    return found if found.any() and any(safety_rates(instance)) else found[:0].copy()
