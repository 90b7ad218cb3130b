"""Place the depots of one trunk route, given the ends of their delivery routes.

That minimises a sum of Euclidean norms. Each step is a primal-dual Newton step on norms smoothed
near zero, so a depot may land on a customer. It gives each edge a dual vector, and duals no longer
than one that sum to zero at every depot prove a lower bound.
"""

import math
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Longs, Points, Records, as_int, inlined, kernel, record, step
from lrip_heuristics.planar.data import Depot, PlanarData, Trunk

MOST_STEPS = 80
TOLERANCE = 1e-11

# A symmetric map of the plane takes z to even * z + odd * conj(z).
EDGE = record(
    depot=np.int64,
    linked=np.bool_,  # its other end is the next depot, and not the anchor
    anchor=np.complex128,
    dual=np.complex128,
    gradient=np.complex128,
    even=np.float64,
    odd=np.complex128,
)
# A depot, with its part of the Newton system.
DEPOT = record(position=np.complex128, move=np.complex128, even=np.float64, odd=np.complex128)


class Placement(NamedTuple):
    """The depots of one trunk route, and the edges whose lengths depend on their positions."""

    depots: Records
    edges: Records
    sizes: Records


def new_placement(depots: int, routes: int) -> Placement:
    sizes = np.zeros(1, record(depots=np.int64, edges=np.int64))
    return Placement(np.zeros(depots, DEPOT), np.zeros(depots + 1 + 2 * routes, EDGE), sizes)


def placed(data: PlanarData, trunk: Trunk) -> Trunk:
    """Return the trunk route with each depot at its best position."""
    ends = [(j, r[end]) for j, depot in enumerate(trunk) for r in depot.routes for end in (0, -1)]
    owners, customers = np.array(ends, np.int64).reshape(-1, 2).T.copy()
    placement = new_placement(len(trunk), len(ends) // 2)
    placement.depots["position"] = [depot.position for depot in trunk]
    _place(placement, owners, data.points[customers])
    positions = placement.depots["position"].tolist()
    return tuple(Depot(at, depot.routes) for at, depot in zip(positions, trunk, strict=True))


@kernel
def _place(placement: Placement, owners: Longs, anchors: Points) -> None:
    """Move the depots to their best positions, given each route end's depot and point."""
    start_trunk(placement, len(placement.depots))
    for index in range(len(owners)):
        add_edge(placement, owners[index], anchors[index])
    minimise_length(placement, TOLERANCE, np.inf)


@inlined
def add_edge(placement: Placement, depot: int, anchor: complex) -> None:
    """Add the distance from a depot to a fixed point to the sum that is minimised."""
    edge = placement.edges[placement.sizes[0].edges]
    edge.depot = depot
    edge.anchor = anchor
    edge.linked = False
    edge.dual = 0j
    placement.sizes[0].edges += 1


@step
def start_trunk(placement: Placement, depots: int) -> None:
    """Start a trunk route from the factory through so many depots and back."""
    placement.sizes[0].depots = depots
    placement.sizes[0].edges = 0
    for depot in range(depots):
        add_edge(placement, depot, 0j)
        placement.edges[depot].linked = depot + 1 < depots
    add_edge(placement, as_int(0), 0j)


@inlined
def _norm(z: complex) -> float:
    """Return the Euclidean length, without the cost of `abs`'s guard against overflow."""
    return math.sqrt(z.real * z.real + z.imag * z.imag)


@inlined
def _apply(even: float, odd: complex, z: complex) -> complex:
    """Return the image of z under a symmetric map of the plane."""
    return even * z + odd * z.conjugate()


@inlined
def _apply_inverse(point: Records, z: complex) -> complex:
    """Solve for the vector that a depot's diagonal block maps to z."""
    size = _norm(point.odd)
    scale = float(1.0 / ((point.even - size) * (point.even + size)))
    return _apply(point.even, -point.odd, z) * scale


@inlined
def _span(placement: Placement, edge: Records, step_size: float) -> complex:
    """Return the edge's vector after the depots have gone so far along their moves."""
    point = placement.depots[edge.depot]
    end = edge.anchor
    if edge.linked:
        later = placement.depots[edge.depot + 1]
        end = later.position + step_size * later.move
    return complex(point.position + step_size * point.move - end)


@step
def _length(placement: Placement, step_size: float, smoothing: float) -> float:
    """Return the sum of the smoothed norms after a step of this size."""
    total = 0.0
    for index in range(placement.sizes[0].edges):
        span = _span(placement, placement.edges[index], step_size)
        total += math.sqrt(span.real**2 + span.imag**2 + smoothing**2)
    return total


@step
def _linearise(placement: Placement, smoothing: float, damping: float) -> None:
    """Set up the Newton system: each edge's block, and each depot's block and right side."""
    for depot in range(placement.sizes[0].depots):
        point = placement.depots[depot]
        point.even = 0.0
        point.odd = point.move = 0j
    for index in range(placement.sizes[0].edges):
        edge = placement.edges[index]
        span = _span(placement, edge, 0.0)
        inverse = 1.0 / math.sqrt(span.real**2 + span.imag**2 + smoothing**2)
        edge.gradient = span * inverse
        dual = damping * edge.dual
        edge.even = inverse * (1.0 - (dual * edge.gradient.conjugate()).real / 2)
        edge.odd = -inverse / 2 * dual * edge.gradient
        for side in range(1 + edge.linked):
            point = placement.depots[edge.depot + side]
            point.even += edge.even
            point.odd += edge.odd
            point.move += edge.gradient if side else -edge.gradient


@step
def _solve_moves(placement: Placement) -> None:
    """Solve the block-tridiagonal system, whose right side stands in `move`."""
    last = placement.sizes[0].depots - 1
    for depot in range(last):
        point = placement.depots[depot]
        later = placement.depots[depot + 1]
        edge = placement.edges[depot]
        of_one = _apply(edge.even, edge.odd, _apply_inverse(point, edge.even + edge.odd))
        of_i = _apply(edge.even, edge.odd, _apply_inverse(point, 1j * (edge.even - edge.odd)))
        later.even -= (of_one - 1j * of_i).real / 2
        later.odd -= (of_one + 1j * of_i) * 0.5
        later.move += _apply(edge.even, edge.odd, _apply_inverse(point, point.move))
    for depot in range(last, -1, -1):
        point = placement.depots[depot]
        edge = placement.edges[depot]
        if depot < last:
            point.move += _apply(edge.even, edge.odd, placement.depots[depot + 1].move)
        point.move = _apply_inverse(point, point.move)


@step
def _bound(placement: Placement) -> float:
    """Update the duals, and return the bound that they prove even if their sums are not zero."""
    value = 0.0
    largest = 1.0
    radius = 0.0
    for depot in range(placement.sizes[0].depots):
        placement.depots[depot].odd = 0j  # from here on, the sum of the duals
    for index in range(placement.sizes[0].edges):
        edge = placement.edges[index]
        change = placement.depots[edge.depot].move
        if edge.linked:
            change -= placement.depots[edge.depot + 1].move
        dual = edge.gradient + _apply(edge.even, edge.odd, change)
        placement.depots[edge.depot].odd += dual
        if edge.linked:
            placement.depots[edge.depot + 1].odd -= dual
        value -= (dual * edge.anchor.conjugate()).real
        largest = max(largest, _norm(dual))
        radius = max(radius, _norm(edge.anchor))
        edge.dual = dual * (1.0 / max(1.0, _norm(dual)))
    for depot in range(placement.sizes[0].depots):  # the best position is within the radius
        value -= _norm(placement.depots[depot].odd) * radius
    return value / largest


@step
def minimise_length(placement: Placement, tolerance: float, enough: float) -> float:
    """Move the depots until the length is within a share of the bound, and return the bound.

    Stop early once the bound reaches `enough`.
    """
    for depot in range(placement.sizes[0].depots):
        placement.depots[depot].move = 0j
    lower = 0.0
    length = _length(placement, 0.0, 0.0)
    smoothing = 0.1 * length / placement.sizes[0].edges
    for _ in range(MOST_STEPS):
        if length - lower <= tolerance * length or lower >= enough or length < 1e-140:
            break
        smoothing = min(smoothing, 0.1 * (length - lower) / placement.sizes[0].edges)
        _linearise(placement, smoothing, 1.0 - max(1e-9, 0.1 * (1.0 - lower / length)))
        _solve_moves(placement)
        bound = _bound(placement)
        if not np.isfinite(bound):
            break
        lower = max(lower, bound)
        step_size = 1.0
        before = _length(placement, 0.0, smoothing)
        while step_size > 1e-9 and _length(placement, step_size, smoothing) > before * (1 + 1e-15):
            step_size /= 2
        for depot in range(placement.sizes[0].depots):
            placement.depots[depot].position += step_size * placement.depots[depot].move
        length = _length(placement, 0.0, 0.0)
    return lower * (1 - 1e-13)
