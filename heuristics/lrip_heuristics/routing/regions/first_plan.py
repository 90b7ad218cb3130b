"""A plan from charges: dive for the depots, assign the customers, and route each depot's."""

from collections.abc import Callable

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, Longs
from lrip_heuristics.effort import Effort
from lrip_heuristics.randomness import new_random
from lrip_heuristics.routing.anneal import anneal, typical_arc
from lrip_heuristics.routing.data import Network, Route
from lrip_heuristics.routing.facility_location import FacilityLocation, typical_leg
from lrip_heuristics.routing.regions.assignment import assign
from lrip_heuristics.routing.regions.region import Outside, Territory, in_whole, region_network
from lrip_heuristics.routing.search import COLD, GENTLE
from lrip_heuristics.routing.sparse import ArcCosts, SparseNetwork

FIRST_STEPS, STEPS_A_DIVE = 300, 40
SURE = 0.9  # a depot that is open to this share stays open
DECIDED = 0.3  # the share of the other open depots that each round of the dive decides on
SLACK = 0.3  # the room that a vehicle leaves unused, in mean demands
SLACK_WORTH = 2.0  # in typical legs: the most fixed cost that a depot gives up for that room
MORE_DEPOTS = 3  # that are opened, one at a time, if the customers do not fit
MOST_IN_A_PART = 600
ITERATIONS = 10  # for each customer


def first_plan(
    territory: Territory,
    charge: Floats,
    generator: np.random.Generator,
    stopped: Callable[[], bool],
) -> list[Route] | None:
    """Return feasible routes, or None. Once stopped, it hurries to an end."""
    network = territory.sparse
    location = FacilityLocation(_with_slack(network), charge)
    location.usable = (network.rules.depots["vehicles"] > 0) | network.rules.depots["kept"]
    location.solve(FIRST_STEPS, stopped)
    _dive(location, stopped)
    owner = _assignment(location, network.depots["capacity"])
    if owner is None:
        return None
    routes: list[Route] = []
    left = len(owner)
    in_use = np.zeros_like(territory.counts)
    for depot in np.unique(owner)[:, None].astype(np.int64):
        before = len(routes)
        for customers in _parts(territory.arc_costs, np.flatnonzero(owner == depot)):
            # Leave the later parts their share of a scarce type, unless this one needs it.
            reserved = (territory.counts - in_use) * (left - len(customers)) // left
            for taken in in_use + reserved, in_use:
                outside = Outside(
                    np.zeros(1), np.zeros(1), np.array([len(routes) - before]), 0, taken
                )
                part = region_network(territory, customers, depot, outside, np.zeros(1))
                if found := _routed(part, generator, stopped):
                    break
            else:
                return None
            routes += [in_whole(route, customers, depot, len(network.depots)) for route in found]
            np.add.at(in_use, [route.source for route in found], 1)
            left -= len(customers)
    return routes


def _routed(
    part: Network, generator: np.random.Generator, stopped: Callable[[], bool]
) -> list[Route]:
    part = part._replace(rules=part.rules._replace(fewest_depots=0))
    heats = GENTLE * typical_arc(part), COLD * typical_arc(part)
    effort = Effort(0.0, ITERATIONS * len(part.demand), stopped)
    return anneal(part, np.ones(1, np.bool_), [], heats, effort, new_random(generator)).routes


def _with_slack(network: SparseNetwork) -> SparseNetwork:
    """Leave room in the depots. To fill one to the brim takes a further route, or long detours."""
    depots = network.depots.copy()
    slack = min(SLACK * network.demand.mean() / network.capacity, 0.2)
    worth = SLACK_WORTH * typical_leg(network, np.zeros(1))
    depots["capacity"] *= 1 - slack * worth / np.maximum(worth, slack * depots["fixed"])
    fleets = network.rules.depots["vehicles"] * network.capacity
    depots["capacity"] = np.minimum(depots["capacity"], fleets * (1 - 2 * slack))
    room = np.sort(depots["capacity"])[::-1][: network.rules.most_depots].sum()
    is_tight = (
        room < network.demand.sum() or network.depots["capacity"].min() >= network.demand.sum()
    )
    return network if is_tight else network._replace(depots=depots)


def _dive(location: FacilityLocation, stopped: Callable[[], bool]) -> None:
    """Force the likeliest depots open, a few at a time, until the relaxation wants no others."""
    location.forced |= location.network.rules.depots["kept"]
    while len(free := np.flatnonzero(location.usable & ~location.forced)):
        shares = location.mean_opened[free]
        spare = location.network.rules.most_depots - int(location.forced.sum())
        if spare <= 0 or (shares.sum() < 0.5 and _suffice(location)):
            return
        sure = int((shares > SURE).sum())
        count = sure + max(int(DECIDED * shares[shares <= SURE].sum()), not sure)
        location.forced[free[np.argsort(-shares, kind="stable")[: min(count, spare)]]] = True
        location.improve(STEPS_A_DIVE, stopped)


def _suffice(location: FacilityLocation) -> bool:
    network = location.network
    opened = location.forced
    return bool(
        network.depots["capacity"][opened].sum() >= network.demand.sum()
        and opened.sum() >= max(1, network.rules.fewest_depots)
        and np.isfinite(location.charge[opened]).any(axis=0).all()
    )


def _assignment(location: FacilityLocation, room: Floats) -> Ints | None:
    """Return each customer's depot among the forced ones, opening a few more if they do not fit."""
    network = location.network
    depots = network.depots
    for _ in range(MORE_DEPOTS + 1):
        opened = np.flatnonzero(location.forced)
        cost = np.outer(network.demand, depots["unit"][opened])
        cost += location.charge[opened].T
        price = location.fillings["price"][opened]
        owner = assign(cost, network.demand, depots["capacity"][opened], room[opened], price)
        if owner is not None:
            return opened[owner].astype(np.int32)
        if not len(free := np.flatnonzero(location.usable & ~location.forced)):
            break
        location.forced[free[location.fillings["value"][free].argmin()]] = True
    return None


def _parts(arc_costs: ArcCosts, customers: Longs) -> list[Longs]:
    """Halve a depot's customers between two that are far apart, until the parts are small."""
    if len(customers) <= MOST_IN_A_PART:
        return [customers]
    own = customers.astype(np.int32)
    first = arc_costs(own[:1], own).argmax(axis=1)
    from_first = arc_costs(own[first], own)[0]
    from_second = arc_costs(own[[from_first.argmax()]], own)[0]
    halves = np.array_split(customers[np.argsort(from_first - from_second, kind="stable")], 2)
    return [part for half in halves for part in _parts(arc_costs, half)]
