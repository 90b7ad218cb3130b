"""Completion bounds: table[u, i] is at most the cost from customer i to the depot, in u units.

A label that cannot get below the threshold even by that way home is dropped. The table lets paths
repeat customers, as the q-routes of Christofides, Mingozzi and Toth (1981) do, so it is quick.
The units include those of i. On the reversed arcs, the same code bounds the way from the depot.
"""

from typing import Any

import numba
import numpy as np

from lrip_heuristics.compiled import Flags, Floats, Ints, kernel, known_options
from lrip_models.branch_cut_price.pricing.graph import Graph

# These flags let the minimum be vectorised; unlike full fastmath they allow infinities.
_vectorised: Any = numba.njit(fastmath={"nnan", "nsz", "reassoc"}, **known_options(_nrt=False))


@_vectorised  # type: ignore[untyped-decorator]
def _least_sum(arcs: Floats, node: int, table: Floats, row: int) -> float:
    least = np.inf
    for other in range(table.shape[1]):
        total = arcs[node, other] + table[row, other]
        least = total if total < least else least
    return least


@kernel
def fill_table(graph: Graph, units: Ints, table: Floats, first: int) -> None:
    """Fill the rows from `first` on from those before, letting paths repeat customers."""
    depot, arcs = len(units), graph.arcs
    for row in range(first, len(table)):
        for i in range(depot):
            rest, least = row - units[i], arcs[i, depot]
            if rest < 0:
                least = np.inf
            elif 12 * graph.degree[i] > depot:
                least = min(least, _least_sum(arcs, i, table, rest))
            else:
                for index in range(graph.degree[i]):
                    j = graph.nodes[i, index]
                    if j != depot:
                        least = min(least, arcs[i, j] + table[rest, j])
            table[row, i] = least


@kernel
def keep_useful_arcs(
    arcs: Floats, before: Floats, after: Floats, gap: float, usable: Flags
) -> None:
    """Clear each arc that is on no route below the gap. Both tables are customers by units."""
    depot, most = before.shape[0], before.shape[1] - 1
    for i in range(depot):
        usable[depot, i] = arcs[depot, i] + after[i, most] < gap
        usable[i, depot] = before[i, most] + arcs[i, depot] < gap
        for j in range(depot):
            room = gap - arcs[i, j]
            usable[i, j] = False
            if before[i, most] + after[j, most] < room:
                for used in range(1, most):
                    if before[i, used] + after[j, most - used] < room:
                        usable[i, j] = True
                        break
