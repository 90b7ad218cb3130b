"""Put what is wanted from a site onto routes, splitting it wherever that is cheaper."""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import (
    Floats,
    Records,
    Words,
    as_int,
    copy_into,
    inlined,
    record,
    step,
)
from lrip_heuristics.crossdock.data import DELIVERY, PICKUP, CrossdockData
from lrip_heuristics.crossdock.state import (
    DOCK,
    FIRST,
    NEXT,
    NOISE,
    NONE,
    SITE,
    VEHICLE,
    State,
    add_load,
    dock_site,
    is_punctual,
    link,
    open_route,
    side_of,
    table_of,
)
from lrip_heuristics.randomness import below, uniform

LEAST_SHARE = 1e-4  # of what is wanted; less room is not worth a look

# Where to load: on a route after or at a visit, or on a new route of a type of vehicle.
PLACE = record(
    score=np.float64,
    site=np.int64,
    route=np.int64,
    visit=np.int64,
    present=np.bool_,
    vehicle=np.int64,
)
# How this round chooses: the noise on scores, how much a larger share is worth, the chance of
# loading product by product, and bits for the pairs of supplier and product that it passes over.
POLICY = record(noise=np.float64, greed=np.float64, mixing=np.float64, skipped=np.int64)

Size = tuple[float, float]  # weight and volume


class Loader(NamedTuple):
    want: Floats
    place: Records
    policy: Records
    random: Words


def new_loader(data: CrossdockData, random: Words) -> Loader:
    return Loader(np.zeros(len(data.weight)), np.zeros(1, PLACE), np.zeros(1, POLICY), random)


@inlined
def _size(data: CrossdockData, want: Floats) -> Size:
    """Return the total weight and volume of these quantities."""
    weight = volume = 0.0
    for product in range(len(want)):
        weight += want[product] * data.weight[product]
        volume += want[product] * data.volume[product]
    return weight, volume


@inlined
def _fitting(
    data: CrossdockData, size: Size, kind: int, weight_room: float, volume_room: float
) -> float:
    """Return the share of a load that a vehicle of this kind has room for."""
    vehicle = data.vehicles[kind]
    share = 1.0
    if size[0] > max(weight_room + data.load_tolerance * vehicle.weight, 0.0):
        share = weight_room / size[0]
    if size[1] > max(volume_room + data.load_tolerance * vehicle.volume, 0.0):
        share = min(share, volume_room / size[1])
    return share


@inlined
def _fitting_on(data: CrossdockData, state: State, size: Size, route: int) -> float:
    """Return the share of a load that a route still has room for."""
    kind = as_int(state.routes[route, VEHICLE])
    return _fitting(data, size, kind, state.room[route, 0], state.room[route, 1])


@step
def cheapest_place(
    data: CrossdockData, state: State, route: int, site: int
) -> tuple[float, int, bool]:
    """Return the least detour, the visit that it follows, and whether the site is there already."""
    at = home = dock_site(data, state.routes[route, DOCK])
    previous = as_int(NONE)
    visit = as_int(state.routes[route, FIRST])
    best = np.inf
    after = as_int(NONE)
    while True:
        to = home if visit == NONE else state.visits[visit, SITE]
        if to == site:
            return 0.0, visit, True
        detour = data.cost[at, site] + data.cost[site, to] - data.cost[at, to]
        if detour < best and (
            site >= len(data.demand) or is_punctual(data, state, route, previous, site)
        ):
            best, after = detour, previous
        if visit == NONE:
            return best, after, False
        at, previous, visit = to, visit, as_int(state.visits[visit, NEXT])


@inlined
def _score(loader: Loader, cost: float, share: float) -> float:
    """Return the cost with noise, divided by the share loaded as far as the policy is greedy."""
    policy = loader.policy[0]
    noise = 1.0 + policy.noise * uniform(loader.random)
    weight = share * policy.greed + 1.0 - policy.greed
    return float(cost * noise / weight + 1e-9 * cost * (1 - share))


@step
def find_place(
    data: CrossdockData,
    state: State,
    loader: Loader,
    dock: int,
    site: int,
    fee: float,
    worth: float,
) -> None:
    """Keep the best place for what is wanted, which is `worth` of all, if it is the best yet."""
    place = loader.place[0]
    size = _size(data, loader.want)
    side = DELIVERY if site < len(data.demand) else PICKUP
    for route in range(state.free[1]):
        if state.routes[route, DOCK] != dock or state.routes[route, FIRST] == NONE:
            continue
        share = _fitting_on(data, state, size, route)
        if share > LEAST_SHARE and side_of(data, state, route) == side:
            detour, visit, present = cheapest_place(data, state, route, site)
            score = _score(loader, detour + fee, share * worth)
            if score < place.score:
                place.score = score
                place.site = site
                place.route = route
                place.visit = visit
                place.present = present
    home = dock_site(data, dock)
    if data.time[home, site] > data.latest[site]:
        return
    for number in range(len(data.vehicles)):
        vehicle = data.vehicles[number]
        if vehicle.side == side and state.used[dock, number] < vehicle.count:
            cost = vehicle.fixed + data.cost[home, site] + data.cost[site, home] + fee
            share = _fitting(data, size, number, vehicle.weight, vehicle.volume)
            score = _score(loader, cost, share * worth)
            if score < place.score:
                place.score = score
                place.site = site
                place.route = NONE
                place.vehicle = number
                place.visit = NONE
                place.present = False


@inlined
def top_up(
    data: CrossdockData, state: State, want: Floats, route: int, visit: int, product: int
) -> None:
    """Load as much of one product as is wanted and fits."""
    size = want[product] * data.weight[product], want[product] * data.volume[product]
    share = _fitting_on(data, state, size, route)
    if share > NOISE:
        add_load(data, state, route, visit, product, share * want[product])
        want[product] *= 1.0 - share if share < 1.0 - NOISE else 0.0


@step
def _load_at_place(data: CrossdockData, state: State, loader: Loader, dock: int) -> bool:
    """Load the chosen place: product by product, or the same share of each."""
    place = loader.place[0]
    want = loader.want
    route = place.route if place.route != NONE else open_route(data, state, dock, place.vehicle)
    visit = place.visit if place.present else link(data, state, route, place.visit, place.site)
    if visit == NONE:
        return False
    if uniform(loader.random) < loader.policy[0].mixing:
        first = below(loader.random, len(want))
        stride = 1 if uniform(loader.random) < 0.5 else -1
        for turn in range(len(want)):
            top_up(data, state, want, route, visit, (first + stride * turn) % len(want))
        return True
    share = _fitting_on(data, state, _size(data, want), route)
    for product in range(len(want)):
        add_load(data, state, route, visit, product, share * want[product])
        want[product] *= 1.0 - share if share < 1.0 - NOISE else 0.0
    return True


@inlined
def _share_left(data: CrossdockData, want: Floats, customer: int) -> float:
    """Return the largest share of the demand for any product that is still wanted."""
    share = 0.0
    for product in range(len(want)):
        if want[product] > NOISE * data.demand[customer, product]:
            share = max(share, want[product] / data.demand[customer, product])
    return share


@inlined
def note_unmet(data: CrossdockData, state: State, want: Floats, customer: int) -> None:
    """Record the share that is still wanted, plus a tenth, so that even a small one counts."""
    left = _share_left(data, want, customer)
    state.unmet[customer] = left + 0.1 if left else 0.0


@step
def deliver(data: CrossdockData, state: State, loader: Loader, customer: int) -> None:
    """Put a customer's whole demand on the routes of its dock, as far as that goes."""
    dock = as_int(state.owner[customer])
    copy_into(loader.want, data.demand[customer])
    for _ in range(2 * len(state.routes) + 2):
        loader.place[0].score = np.inf
        if _share_left(data, loader.want, customer):
            find_place(data, state, loader, dock, customer, 0.0, 1.0)
        if loader.place[0].score == np.inf or not _load_at_place(data, state, loader, dock):
            break
    note_unmet(data, state, loader.want, customer)


@step
def _want_from(
    data: CrossdockData, state: State, loader: Loader, dock: int, supplier: int
) -> tuple[float, float]:
    """Want what the dock lacks and the supplier has. Return the new fees, and its share of all."""
    fee = taken = lacking = 0.0
    for product in range(len(loader.want)):
        need = state.need[dock, product]
        lack = need - state.picked[dock, product]
        at = table_of(data, dock), supplier, product
        enough = lack <= state.left[at] + data.supply_tolerance * data.supply[at]
        amount = lack if enough else state.left[at]
        is_new = state.shipped[dock, supplier, product] <= NOISE * need
        skipped = is_new and loader.policy[0].skipped >> ((product + 7 * supplier) % 60) & 1
        loader.want[product] = amount if amount > NOISE * need and not skipped else 0.0
        if lack > NOISE * need:
            lacking += lack / need
            taken += loader.want[product] / need
            fee += data.inbound[dock, supplier, product] if is_new and loader.want[product] else 0
    return fee, taken / lacking if taken else 0.0


@step
def collect(data: CrossdockData, state: State, loader: Loader, dock: int) -> None:
    """Pick up what the dock lacks, as far as that goes."""
    customers = len(data.demand)
    place = loader.place[0]
    policy = loader.policy[0]
    for _ in range(len(state.visits) * len(loader.want)):
        place.score = np.inf
        for supplier in range(state.calls.shape[1]):
            fee, worth = _want_from(data, state, loader, dock, supplier)
            if worth:
                find_place(data, state, loader, dock, customers + supplier, fee, worth)
        if place.score < np.inf:
            _want_from(data, state, loader, dock, place.site - customers)
            if not _load_at_place(data, state, loader, dock):
                return
        elif policy.skipped:
            policy.skipped = 0
        else:
            return


@step
def unload_surplus(data: CrossdockData, state: State, route: int, visit: int) -> bool:
    """Take the dock's surplus off a pickup. Return whether that left the visit empty."""
    dock = state.routes[route, DOCK]
    had = has = False
    for product in range(len(data.weight)):
        load = state.load[visit, product]
        need = state.need[dock, product]
        surplus = state.picked[dock, product] - need if state.members[dock] else load
        if surplus > NOISE * need and load > 0.0:
            removed = load if surplus > load * (1 - NOISE) else surplus
            add_load(data, state, route, visit, product, -removed)
        had = had or load > 0.0
        has = has or state.load[visit, product] > 0.0
    return (had or state.members[dock] == 0) and not has
