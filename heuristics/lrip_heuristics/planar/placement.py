"""Place the depots of one trunk route, given the ends of their delivery routes.

That minimises a sum of Euclidean norms. Each step is a primal-dual Newton step on norms smoothed
near zero, so a depot may land on a customer. It gives each edge a force, and forces of at most one
that balance at every depot prove a lower bound.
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
    force=np.complex128,
    pull=np.complex128,
    even=np.float64,
    odd=np.complex128,
)
JOINT = record(position=np.complex128, move=np.complex128, even=np.float64, odd=np.complex128)


class Chain(NamedTuple):
    joints: Records
    edges: Records
    sizes: Records


def new_chain(depots: int, routes: int) -> Chain:
    sizes = np.zeros(1, record(joints=np.int64, edges=np.int64))
    return Chain(np.zeros(depots, JOINT), np.zeros(depots + 1 + 2 * routes, EDGE), sizes)


def placed(data: PlanarData, trunk: Trunk) -> Trunk:
    """Return the trunk route with each depot at its best position."""
    ends = [(j, r[end]) for j, depot in enumerate(trunk) for r in depot.routes for end in (0, -1)]
    owners, customers = np.array(ends, np.int64).reshape(-1, 2).T.copy()
    chain = new_chain(len(trunk), len(ends) // 2)
    chain.joints["position"] = [depot.position for depot in trunk]
    _place(chain, owners, data.points[customers])
    positions = chain.joints["position"].tolist()
    return tuple(Depot(at, depot.routes) for at, depot in zip(positions, trunk, strict=True))


@kernel
def _place(chain: Chain, owners: Longs, anchors: Points) -> None:
    begin(chain, len(chain.joints))
    for index in range(len(owners)):
        tie(chain, owners[index], anchors[index])
    shorten(chain, TOLERANCE, np.inf)


@inlined
def tie(chain: Chain, depot: int, anchor: complex) -> None:
    edge = chain.edges[chain.sizes[0].edges]
    edge.depot = depot
    edge.anchor = anchor
    edge.linked = False
    edge.force = 0j
    chain.sizes[0].edges += 1


@step
def begin(chain: Chain, depots: int) -> None:
    """Start a chain from the factory through so many depots and back."""
    chain.sizes[0].joints = depots
    chain.sizes[0].edges = 0
    for depot in range(depots):
        tie(chain, depot, 0j)
        chain.edges[depot].linked = depot + 1 < depots
    tie(chain, as_int(0), 0j)


@inlined
def _norm(z: complex) -> float:
    return math.sqrt(z.real * z.real + z.imag * z.imag)


@inlined
def _apply(even: float, odd: complex, z: complex) -> complex:
    return even * z + odd * z.conjugate()


@inlined
def _undo(joint: Records, z: complex) -> complex:
    size = _norm(joint.odd)
    scale = float(1.0 / ((joint.even - size) * (joint.even + size)))
    return _apply(joint.even, -joint.odd, z) * scale


@inlined
def _span(chain: Chain, edge: Records, stride: float) -> complex:
    """Return the edge's vector after the depots have gone so far along their moves."""
    joint = chain.joints[edge.depot]
    end = edge.anchor
    if edge.linked:
        end = chain.joints[edge.depot + 1].position + stride * chain.joints[edge.depot + 1].move
    return complex(joint.position + stride * joint.move - end)


@step
def _length(chain: Chain, stride: float, blur: float) -> float:
    total = 0.0
    for index in range(chain.sizes[0].edges):
        span = _span(chain, chain.edges[index], stride)
        total += math.sqrt(span.real**2 + span.imag**2 + blur**2)
    return total


@step
def _linearise(chain: Chain, blur: float, trust: float) -> None:
    for depot in range(chain.sizes[0].joints):
        joint = chain.joints[depot]
        joint.even = 0.0
        joint.odd = joint.move = 0j
    for index in range(chain.sizes[0].edges):
        edge = chain.edges[index]
        span = _span(chain, edge, 0.0)
        stiffness = 1.0 / math.sqrt(span.real**2 + span.imag**2 + blur**2)
        edge.pull = span * stiffness
        force = trust * edge.force
        edge.even = stiffness * (1.0 - (force * edge.pull.conjugate()).real / 2)
        edge.odd = -stiffness / 2 * force * edge.pull
        for side in range(1 + edge.linked):
            joint = chain.joints[edge.depot + side]
            joint.even += edge.even
            joint.odd += edge.odd
            joint.move += edge.pull if side else -edge.pull


@step
def _solve_moves(chain: Chain) -> None:
    """Solve the block-tridiagonal system, whose right side stands in `move`."""
    last = chain.sizes[0].joints - 1
    for depot in range(last):
        joint = chain.joints[depot]
        later = chain.joints[depot + 1]
        edge = chain.edges[depot]
        of_one = _apply(edge.even, edge.odd, _undo(joint, edge.even + edge.odd))
        of_i = _apply(edge.even, edge.odd, _undo(joint, 1j * (edge.even - edge.odd)))
        later.even -= (of_one - 1j * of_i).real / 2
        later.odd -= (of_one + 1j * of_i) * 0.5
        later.move += _apply(edge.even, edge.odd, _undo(joint, joint.move))
    for depot in range(last, -1, -1):
        joint, edge = chain.joints[depot], chain.edges[depot]
        if depot < last:
            joint.move += _apply(edge.even, edge.odd, chain.joints[depot + 1].move)
        joint.move = _undo(joint, joint.move)


@step
def _bound(chain: Chain) -> float:
    """Update the forces, and return what they prove however poorly they balance."""
    work = 0.0
    largest = 1.0
    radius = 0.0
    for depot in range(chain.sizes[0].joints):
        chain.joints[depot].odd = 0j  # from here on, the force that is left over
    for index in range(chain.sizes[0].edges):
        edge = chain.edges[index]
        change = chain.joints[edge.depot].move
        if edge.linked:
            change -= chain.joints[edge.depot + 1].move
        force = edge.pull + _apply(edge.even, edge.odd, change)
        chain.joints[edge.depot].odd += force
        if edge.linked:
            chain.joints[edge.depot + 1].odd -= force
        work -= (force * edge.anchor.conjugate()).real
        largest = max(largest, _norm(force))
        radius = max(radius, _norm(edge.anchor))
        edge.force = force * (1.0 / max(1.0, _norm(force)))
    for depot in range(chain.sizes[0].joints):
        work -= _norm(chain.joints[depot].odd) * radius  # the best position is within the radius
    return work / largest


@step
def shorten(chain: Chain, tolerance: float, enough: float) -> float:
    """Move the depots until the length is within a share of the bound, and return the bound.

    Stop early once the bound reaches `enough`.
    """
    for depot in range(chain.sizes[0].joints):
        chain.joints[depot].move = 0j
    lower = 0.0
    length = _length(chain, 0.0, 0.0)
    blur = 0.1 * length / chain.sizes[0].edges
    for _ in range(MOST_STEPS):
        if length - lower <= tolerance * length or lower >= enough or length < 1e-140:
            break
        blur = min(blur, 0.1 * (length - lower) / chain.sizes[0].edges)
        _linearise(chain, blur, 1.0 - max(1e-9, 0.1 * (1.0 - lower / length)))
        _solve_moves(chain)
        bound = _bound(chain)
        if not np.isfinite(bound):
            break
        lower = max(lower, bound)
        stride = 1.0
        before = _length(chain, 0.0, blur)
        while stride > 1e-9 and _length(chain, stride, blur) > before * (1 + 1e-15):
            stride /= 2
        for depot in range(chain.sizes[0].joints):
            chain.joints[depot].position += stride * chain.joints[depot].move
        length = _length(chain, 0.0, 0.0)
    return lower * (1 - 1e-13)
