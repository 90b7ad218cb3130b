"""What the paper's two algorithms share: lists of customers for vehicles, and an order of trunks.

The paper does not say when to reload: here, whenever the next customer does not fit. Nor how trunk
vehicles are shared: here the depots take them in turn, from the front of the order.
"""

import math
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, step
from lrip_heuristics.fuzzy.data import Town
from lrip_heuristics.fuzzy.state import (
    DEPOT,
    KIND,
    RELOAD,
    Roster,
    add_up,
    new_roster,
    pack,
    trunk_room,
    weigh_depots,
)


class Decoder(NamedTuple):
    roster: Roster
    kinds: Ints  # of each delivery vehicle
    trunk_kinds: Ints
    sequence: Ints
    loads: Floats


def new_decoder(town: Town) -> Decoder:
    customers, total = len(town.demand), town.demand.sum()
    kinds = np.repeat(np.arange(len(town.vehicles)), np.minimum(town.vehicles["count"], customers))
    useful = [
        min(customers, len(town.depot_cost)) + math.ceil(total / room)
        for room in town.trunks["capacity"]
    ]
    trunks = np.repeat(np.arange(len(town.trunks)), np.minimum(town.trunks["count"], useful))
    return Decoder(
        new_roster(town, len(kinds)),
        kinds.astype(np.int32),
        trunks.astype(np.int32),
        np.zeros(2 * customers, np.int32),
        np.zeros(len(town.depot_cost)),
    )


@step
def decode(
    town: Town,
    decoder: Decoder,
    order: Ints,
    vehicles: Ints,
    counts: Ints,
    depots: Ints,
    trunks: Ints,
) -> None:
    """The vehicle in each place takes so many of the next customers, and has that depot."""
    roster, taken = decoder.roster, 0
    for place in range(len(vehicles)):
        kind, size, load = decoder.kinds[vehicles[place]], 0, 0.0
        roster.vehicles[place, DEPOT], roster.vehicles[place, KIND] = depots[place], kind
        for index in range(taken, taken + counts[place]):
            load += town.demand[order[index]]
            if town.reloads and size and load > town.vehicles[kind].capacity:
                decoder.sequence[size], size, load = RELOAD, size + 1, town.demand[order[index]]
            decoder.sequence[size], size = order[index], size + 1
        taken += counts[place]
        pack(town, roster, place, decoder.sequence, size)
    weigh_depots(roster, decoder.loads)
    sent = 0
    for depot in range(len(decoder.loads)):
        for kind in range(len(town.trunks)):
            roster.trunks[depot, kind] = 0
        while sent < len(trunks) and trunk_room(town, roster, depot) < decoder.loads[depot]:
            roster.trunks[depot, decoder.trunk_kinds[trunks[sent]]] += 1
            sent += 1
    add_up(town, roster, decoder.loads)
