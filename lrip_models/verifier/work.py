"""Count the operations that checking a part will take, before any of them is done."""

from collections.abc import Sequence

from lrip_models.verifier.certificate import Branch, Part, Proof, Row
from lrip_models.verifier.depots import FEW_CUSTOMERS, Band
from lrip_models.verifier.model import Model
from lrip_models.verifier.rows import LARGEST_COVER


def for_bands(model: Model, part: Part) -> int:
    each = 150 if len(model.demand) <= FEW_CUSTOMERS else 30
    return each * sum(map(len, part.bands))


def for_nodes(part: Part) -> int:
    return 15 * len(part.nodes)


def for_branch(branch: Branch) -> int:
    """Return the work of applying it, which every leaf and proof below it does."""
    digits = max(map(len, branch.arcs), default=0)
    return 5 + len(branch.sources) + len(branch.customers) // 10 + digits // 300


def for_leaf(model: Model, bands: Sequence[Sequence[Band | None]]) -> int:
    for_types = 40 * len(model.type_routes) * (len(model.depots) + 1)
    return 30 + for_types + sum(20 + len(own) // 20 + 25 * sum(map(bool, own)) for own in bands)


def for_proof(model: Model, part: Part, proof: Proof) -> int:
    """Return the work apart from labelling, whose steps are counted as it goes."""
    nodes = len(model.demand) + 1
    sources = len(model.sources)
    lists = part.neighbours[proof.neighbours] if proof.neighbours < len(part.neighbours) else ()
    neighbours = sum(map(len, lists[:nodes])) // 5
    resources = max(len(source.resources) for source in model.sources)
    rows = sum(
        _for_row(part.rows[number], nodes, sources, 1 + len(model.measures))
        for number, _ in proof.rows
        if number < len(part.rows)
    )
    arcs = nodes**2 // 4 + resources * nodes**2 // 100
    return rows + 100 + sources * (200 + 20 * nodes + arcs + neighbours)


def _for_row(row: Row, nodes: int, sources: int, loads: int) -> int:
    work = 30 + 2 * loads * len(row.customers) + 10 * sources
    work += (len(row.memory) + len(row.weights)) // 4
    if row.kind == "rank one":
        return work + nodes**2 // 100
    if row.kind == "cover":
        return work + sources * min(row.number, LARGEST_COVER, 2 ** len(row.sources)) * 3
    return work + sources * (nodes * len(row.customers) // 100)
