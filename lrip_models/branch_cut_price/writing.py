"""A tree's proof as one part of a certificate. docs/certificates.md specifies the format."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np

from lrip_heuristics.compiled import Flags
from lrip_models.branch_cut_price.cuts import Cut, Kind
from lrip_models.branch_cut_price.proof import DualProof, ProofNode
from lrip_models.branch_cut_price.rows import Rows

Data = dict[str, Any]


def _members(flags: Flags) -> list[int]:
    return np.flatnonzero(flags).tolist()


class _Table:
    """Holds each distinct entry once."""

    def __init__(self) -> None:
        self.entries: list[object] = []
        self._places: dict[str, int] = {}

    def place_of(self, entry: object) -> int:
        place = self._places.setdefault(json.dumps(entry), len(self.entries))
        if place == len(self.entries):
            self.entries.append(entry)
        return place


class PartWriter:
    def __init__(self, rows: Rows) -> None:
        self._master = rows
        self._problem = rows.problem
        assert rows.problem.side.names
        self._names = rows.problem.side.names
        self._rows = _Table()
        self._neighbours = _Table()
        self._row_of: dict[Cut, int] = {}

    def written(self, root: ProofNode) -> Data:
        """List the nodes breadth first, with each proof, row and list of ng-sets only once."""
        queue = [root]
        nodes = list[Data]()
        proofs = list[Data]()
        numbers = {root: 0}
        proof_of = dict[int, int]()
        for proof_node in queue:
            if proof_node.children:
                numbers |= {child: len(queue) + n for n, child in enumerate(proof_node.children)}
                queue += proof_node.children
                children = [numbers[child] for child in proof_node.children]
                nodes.append({"branch": self._branch(proof_node), "children": children})
            elif proof := proof_node.proof:
                if proof_of.setdefault(id(proof), len(proofs)) == len(proofs):
                    proofs.append({"node": numbers[proof.at], **self._proof(proof)})
                nodes.append({"proof": proof_of[id(proof)]})
            else:
                nodes.append({})
        tables = {"rows": self._rows.entries, "neighbours": self._neighbours.entries}
        return {"bands": self._names.bands, **tables, "proofs": proofs, "nodes": nodes}

    def _variable(self, column: int) -> Data:
        return dict(zip(("kind", "source", "band"), self._names.variables[column], strict=True))

    def _sources(self, columns: Iterable[int]) -> list[int]:
        return [self._names.variables[column][1] for column in columns]

    def _branch(self, proof_node: ProofNode) -> Data:
        """State a decision by the instance's own sources, customers and arcs."""
        kind, *on = proof_node.decision
        if (dropped := proof_node.dropped) and dropped.arcs is None:
            return {"kind": "drop routes", "gain": dropped.gap}
        if dropped and dropped.arcs is not None:
            arcs = [bits.tobytes().hex() for bits in dropped.arcs.values()]
            return {
                "kind": "drop arcs",
                "sources": [*dropped.arcs],
                "arcs": arcs,
                "gain": dropped.gap,
            }
        if kind in ("entries", "visits"):
            most, cluster, *sources = on
            customers = _members(self._problem.clusters[cluster])
            return {"kind": kind, "sources": sources, "customers": customers, "most": most}
        if kind == "count":
            return {"kind": kind, "variable": self._variable(on[0]), "most": on[1]}
        if kind == "any open":
            return {"kind": kind, "sources": self._sources(on)}
        if kind == "serves":
            return {"kind": kind, "sources": on[:1], "customers": on[1:]}
        return {"kind": kind, "customers": on}

    def _proof(self, proof: DualProof) -> Data:
        """Shift the duals by what pricing found, so that no route's reduced cost is negative."""
        problem = self._problem
        master = self._master
        values = proof.values
        customers, loads, routes = np.split(
            values[: master.first_tally], [problem.customers, problem.customers + problem.sources]
        )
        common = problem.cheapest_supply(proof.rates)[1]
        loads = loads / problem.side.load_unit
        for source, rate in proof.rates.items():
            loads[source] += min(rate - common, 0.0)
        totals = {name: float(values[master.tied + n]) for name, n in self._names.totals.items()}
        duals = zip(proof.cuts, values[master.fixed :].tolist(), strict=True)
        neighbours = [[i for i in own if i >= 0] for own in proof.ng_members.tolist()]
        return {
            **self._by_types(totals, proof.least),
            "customers": (customers + common * problem.demand).tolist(),
            "loads": loads.tolist(),
            "routes": (routes + proof.least).tolist(),
            "sources": totals.get("sources", 0.0),
            "all_routes": totals["all routes"] + proof.least,
            "rows": [[self._row_number(cut), dual] for cut, dual in duals if dual],
            "neighbours": self._neighbours.place_of(neighbours),
        }

    def _by_types(self, totals: dict[str, float], least: float) -> Data:
        """Return the duals of the sums over sources, which only types of vehicle bring."""
        if "type routes 0" not in totals:
            return {}
        side = self._problem.side
        depots = range(len(side.open))
        types = range(self._problem.sources // len(depots))
        return {
            "depot_loads": [totals[f"depot load {j}"] / side.load_unit for j in depots],
            # The shift of the sources' routes passes through their depots to the total.
            "depot_routes": [totals[f"depot routes {j}"] + least for j in depots],
            "type_routes": [totals[f"type routes {t}"] for t in types],
        }

    def _row_number(self, cut: Cut) -> int:
        if cut not in self._row_of:
            self._row_of[cut] = self._rows.place_of(self._row(cut))
        return self._row_of[cut]

    def _row(self, cut: Cut) -> Data:
        """State a cut by its kind and sets, from which a checker derives its coefficients."""
        heads = _members(cut.head)
        tails = _members(cut.tail)
        if own := cut.rank_one:
            memory = [] if own.arcs is None else own.arcs.ravel().tolist()  # a pool needs none
            start: Data = {"kind": "rank one", "customers": own.members, "weights": own.numerators}
            return start | {"number": own.denominator, "memory": memory}
        if cut.kind is Kind.BRANCH:
            if heads == tails:
                return {"kind": "edge", "customers": heads}
            return {"kind": "arc", "customers": tails + heads}
        row: Data = {"kind": cut.kind.name.lower(), "customers": heads}
        if cut.kind is Kind.COVER:
            row["sources"] = self._sources(cut.side)
            row["weights"] = list(map(round, cut.side.values()))
            return row | {"number": round(cut.lower)}
        if cut.kind is Kind.CAPACITY:
            return row | {"number": len(heads) - round(cut.upper)}
        assert cut.sources is not None
        row["sources"] = _members(cut.sources)
        if cut.kind in (Kind.ENTRIES, Kind.VISITS):
            side, number = ("least", cut.lower) if cut.upper == np.inf else ("most", cut.upper)
            return row | {"kind": f"{side} {row['kind']}", "number": round(number)}
        if cut.kind is Kind.OVERLOAD:
            return row | {"variable": self._variable(next(iter(cut.side)))}
        return row | ({"number": round(cut.lower)} if cut.kind is Kind.SUPPLY else {})
