"""The file format. Customers and sources are numbered from 0, in the instance's order."""

from typing import Annotated, Literal, TypeVar

from pydantic import BeforeValidator, Field

from lrip_models.core.schema import Name, Schema
from lrip_models.verifier.limits import MOST_BANDS, MOST_CUSTOMERS, MOST_ROWS

Entry = TypeVar("Entry")
INDICES_END = 10**8


def _at_most(most: int) -> BeforeValidator:
    def checked(given: object) -> object:
        if isinstance(given, list) and len(given) > most:
            raise ValueError(f"has {len(given):,} entries, and may have {most:,}")
        return given

    return BeforeValidator(checked)


# A list is given up at its first fault, since a million faults would take gigabytes.
List = Annotated[tuple[Entry, ...], Field(fail_fast=True)]
Index = Annotated[int, Field(ge=0, lt=INDICES_END, strict=True)]
Indices = Annotated[List[Index], _at_most(MOST_CUSTOMERS)]
Dual = Annotated[float, Field(ge=-1e100, le=1e100, strict=True, allow_inf_nan=False)]
Bits = Annotated[str, Field(pattern="^[0-9a-f]*$", strict=True)]
Multiple = Annotated[int, Field(ge=1, le=10**30, strict=True)]


class Variable(Schema):
    """A whole number that describes a solution. "sources" counts the open depots."""

    kind: Literal["open", "routes", "band", "sources", "all routes", "source routes", "type routes"]
    source: Index = 0  # a depot, but for the last two kinds
    band: Index = 0


DropKind = Literal["drop arcs", "drop routes"]


class Branch(Schema):
    kind: Literal["count", "any open", "serves", "edge", "arc", "entries", "visits", DropKind]
    variable: Variable | None = None
    most: Index = 0
    sources: Indices = ()
    customers: Indices = ()
    arcs: Annotated[List[Bits], _at_most(MOST_CUSTOMERS)] = ()  # for each of the sources
    gain: Dual = 0.0


CutKind = Literal["link", "capacity", "supply", "cover", "overload", "rank one"]
CountKind = Literal["most entries", "least entries", "most visits", "least visits"]


class Row(Schema):
    kind: Literal[CutKind, "edge", "arc", CountKind]
    customers: Indices = ()
    sources: Indices = ()
    weights: Indices = ()
    number: Index = 0
    variable: Variable | None = None
    memory: List[Index] = ()  # tail, head, tail, head and so on


class Proof(Schema):
    """Duals, which give a bound at their node and at every node below it."""

    node: Index = 0
    customers: List[Dual] = ()
    loads: List[Dual] = ()
    routes: List[Dual] = ()
    depot_loads: List[Dual] = ()
    depot_routes: List[Dual] = ()
    type_routes: List[Dual] = ()
    sources: Dual = 0.0
    all_routes: Dual = 0.0
    rows: Annotated[List[tuple[Index, Dual]], _at_most(MOST_ROWS)] = ()
    neighbours: Index = 0


class Node(Schema):
    """It has a branch and two children, or it is a leaf. Without a proof, all duals are zero."""

    branch: Branch | None = None
    children: List[Index] = ()
    proof: Index | None = None


class Part(Schema):
    bands: List[Annotated[List[Multiple], _at_most(MOST_BANDS)]] = ()
    rows: List[Row] = ()
    neighbours: List[List[Indices]] = ()
    proofs: List[Proof] = ()
    nodes: Annotated[List[Node], Field(min_length=1)]


class Certificate(Schema):
    format: Literal["lrip-certificate/1", "lrip-certificate/2", "lrip-certificate/3"]
    problem: Name
    instance: Name
    claimed_bound: Dual | None  # None claims that there is no solution
    solution: dict[str, object] | None = None
    parts: List[Part] = ()
