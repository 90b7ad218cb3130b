"""The rows that are added to the LP when they are violated. Each counts entries into a set."""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Flags, Records, record
from lrip_heuristics.routing.charges.ragged import Ragged, joined, selected

CAPACITY = 0  # all routes together enter the set `least` times
SUBTOUR = 1  # a depot's routes enter the set as often as they visit its first member
LINK = 2  # a depot's routes visit the only member no more than the depot is open
EVERY_DEPOT = -1

CUT = record(dual=np.float64, least=np.float64, kind=np.int32, depot=np.int32)


class Cuts(NamedTuple):
    rows: Records
    members: Ragged


def cuts_of(kind: int, depots: object, members: Ragged) -> Cuts:
    rows = np.zeros(len(members.start) - 1, CUT)
    rows["kind"] = kind
    rows["depot"] = depots
    return Cuts(rows, members)


def all_of(*parts: Cuts) -> Cuts:
    rows = np.concatenate([part.rows for part in parts], dtype=CUT)
    return Cuts(rows, joined(*(part.members for part in parts)))


def some_of(cuts: Cuts, kept: Flags) -> Cuts:
    return Cuts(cuts.rows[kept], selected(cuts.members, kept))
