"""What the paper's two algorithms share: lists of customers for vehicles, and an order of trunks.

The paper does not say when to reload: here, whenever the next customer does not fit. Nor how trunk
vehicles are shared: here the depots take them in turn, from the front of the order.
"""

import math
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, step
from lrip_heuristics.fuzzy.data import FuzzyData
from lrip_heuristics.fuzzy.state import (
    DEPOT,
    KIND,
    RELOAD,
    State,
    new_state,
    store_route,
    sum_depot_loads,
    sum_figures,
    trunk_room,
)


class Decoder(NamedTuple):
    state: State
    kinds: Ints  # of each delivery vehicle
    trunk_kinds: Ints
    sequence: Ints
    loads: Floats


def new_decoder(data: FuzzyData) -> Decoder:
    """List the single vehicles of both fleets, but no more of a type than could be of use."""
    customers = len(data.demand)
    total = data.demand.sum()
    kinds = np.repeat(np.arange(len(data.vehicles)), np.minimum(data.vehicles["count"], customers))
    useful = [
        min(customers, len(data.depot_cost)) + math.ceil(total / room)
        for room in data.trunks["capacity"]
    ]
    trunks = np.repeat(np.arange(len(data.trunks)), np.minimum(data.trunks["count"], useful))
    return Decoder(
        new_state(data, len(kinds)),
        kinds.astype(np.int32),
        trunks.astype(np.int32),
        np.zeros(2 * customers, np.int32),
        np.zeros(len(data.depot_cost)),
    )


@step
def decode(
    data: FuzzyData,
    decoder: Decoder,
    order: Ints,
    vehicles: Ints,
    counts: Ints,
    depots: Ints,
    trunks: Ints,
) -> None:
    """The vehicle in each place takes so many of the next customers, and has that depot."""
    state = decoder.state
    taken = 0
    for place in range(len(vehicles)):
        kind = decoder.kinds[vehicles[place]]
        size = 0
        load = 0.0
        state.vehicles[place, DEPOT] = depots[place]
        state.vehicles[place, KIND] = kind
        for index in range(taken, taken + counts[place]):
            load += data.demand[order[index]]
            if data.reloads and size and load > data.vehicles[kind].capacity:
                decoder.sequence[size] = RELOAD
                size += 1
                load = data.demand[order[index]]
            decoder.sequence[size] = order[index]
            size += 1
        taken += counts[place]
        store_route(data, state, place, decoder.sequence, size)
    sum_depot_loads(state, decoder.loads)
    sent = 0
    for depot in range(len(decoder.loads)):
        for kind in range(len(data.trunks)):
            state.trunks[depot, kind] = 0
        while sent < len(trunks) and trunk_room(data, state, depot) < decoder.loads[depot]:
            state.trunks[depot, decoder.trunk_kinds[trunks[sent]]] += 1
            sent += 1
    sum_figures(data, state, decoder.loads)
