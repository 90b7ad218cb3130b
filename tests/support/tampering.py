"""Seeded changes to a certificate. Some leave a proof of a weaker bound, and some break a rule."""

import copy
from itertools import pairwise

from support.second_checker.file import BRANCH_KINDS, ROW_KINDS, TYPED_KINDS, VARIABLE_KINDS

DEFAULTS = (0, [], None)


class Tamperer:
    """Changes a copy of a certificate, in one of its parts. It needs a part that has a proof."""

    def __init__(self, certificate, draw):
        self.draw = draw
        self.certificate = copy.deepcopy(certificate)
        self.part = draw.choice([part for part in self.certificate["parts"] if part.get("proofs")])
        self.nodes = self.part["nodes"]
        self.leaves = [node for node in self.nodes if not node.get("branch")]
        self.rows = self.part.setdefault("rows", [])
        self.proofs = self.part["proofs"]
        self.customer_count = len(self.proofs[0]["customers"])
        self.source_count = len(self.proofs[0]["routes"])
        self.depot_count = len(self.part["bands"])
        self.type_count = len(self.proofs[0].get("type_routes", []))
        self.typed_duals = ["depot_loads", "depot_routes", "type_routes"] * bool(self.type_count)

    def some(self, count, least=0, most=None):
        size = self.draw.randint(least, most or count)
        return self.draw.sample(range(count), min(size, count))

    def some_arcs(self):
        places = 8 * (((self.customer_count + 1) ** 2 + 7) // 8)
        bits = "".join(self.draw.choices("01", (6, 1), k=places))
        return f"{int(bits, 2):0{places // 4}x}"

    def small_dual(self, proof):
        return max(map(abs, proof["customers"])) * 10 ** self.draw.uniform(-4, -1)

    def listed_by(self, kind):
        return self.depot_count if kind in ("any open", "cover") else self.source_count

    def variable(self, kinds=None):
        kind = self.draw.choice(kinds or VARIABLE_KINDS + TYPED_KINDS * 2 * bool(self.type_count))
        counts = {"sources": 1, "all routes": 1}
        counts |= {"source routes": self.source_count, "type routes": self.type_count}
        source = self.draw.randrange(counts.get(kind, self.depot_count))
        band = self.draw.randint(0, len(self.part["bands"][source])) if kind == "band" else 0
        return {"kind": kind, "source": source, "band": band}

    def give_dual(self, proofs, row):
        at_least = "supply", "cover", "edge", "arc", "least entries", "least visits"
        sign = 1 if row["kind"] in at_least else -1
        for proof in proofs:
            proof.setdefault("rows", []).append([len(self.rows), sign * self.small_dual(proof)])
        self.rows.append(row)

    def perturb_duals(self):
        share = 10 ** self.draw.uniform(-8, -1)
        for proof in self.proofs:
            for key in ("customers", "loads", "routes", *self.typed_duals):
                proof[key] = [dual * self.draw.gauss(1, share) for dual in proof[key]]
            for pair in proof.get("rows", []):
                pair[1] *= self.draw.gauss(1, share)

    def shift_duals(self):
        key = self.draw.choice(["sources", "all_routes", "routes", *self.typed_duals])
        for proof in self.proofs:
            shift = self.draw.choice([-1, 1]) * self.small_dual(proof)
            if key in ("routes", *self.typed_duals):
                proof[key][self.draw.randrange(len(proof[key]))] += shift
            else:
                proof[key] = proof.get(key, 0) + shift

    def flip_row_duals(self):
        for pair in self.draw.choice(self.proofs).get("rows", []):
            pair[1] *= -1

    def change_bands(self):
        multiples = self.draw.choice(self.part["bands"])
        if self.draw.random() < 0.5:
            multiples[1:] = sorted(self.draw.sample(range(2, 90), self.draw.randint(0, 70)))
        else:
            multiples[self.draw.randrange(len(multiples))] += self.draw.choice([1, 1, 5])

    def change_neighbours(self):
        count = self.customer_count
        for lists in self.part.get("neighbours", []):
            lists[:] = [self.some(count, least=count // 2) for _ in lists]

    def add_row(self):
        kind = self.draw.choice(ROW_KINDS)
        row = {"kind": kind, "customers": self.some(self.customer_count)}
        row["sources"] = self.some(self.listed_by(kind))
        row["number"] = self.draw.randint(0, 3)
        if kind in ("link", "overload"):
            row["variable"] = self.variable(("open", "band"))
            row["sources"] = [
                *range(row["variable"]["source"], self.source_count, self.depot_count)
            ]
        if kind == "cover":
            row["weights"] = [self.draw.randint(0, 3) for _ in row["sources"]]
        if kind == "rank one":
            row["number"] += 2
            row["weights"] = [self.draw.randrange(row["number"]) for _ in row["customers"]]
            walks = [self.some(self.customer_count + 1) for _ in range(12)]
            row["memory"] = [end for walk in walks for arc in pairwise(walk) for end in arc]
        self.give_dual(self.proofs, row)

    def change_row(self):
        for row in self.draw.sample(self.rows, min(2, len(self.rows))):
            changes = {
                "number": row.get("number", 0) + 1,
                "customers": row.get("customers", [])[1:],
                "sources": self.some(self.source_count),
                "memory": [],
                "kind": self.draw.choice(ROW_KINDS),
            }
            key = self.draw.choice(list(changes))
            row[key] = changes[key]

    def split_leaves(self):
        """Give each child the leaf's duals anew, so that pricing meets the branch."""
        kind = self.draw.choice(BRANCH_KINDS)
        branch = {
            "kind": kind,
            "variable": self.variable(),
            "most": self.draw.randint(0, 2),
            "sources": self.some(self.listed_by(kind), 1, 1 if kind == "serves" else None),
            "customers": self.some(self.customer_count, *[1 if kind == "serves" else 2] * 2),
        }
        if kind in ("entries", "visits"):
            branch["customers"] = self.some(self.customer_count)
        if kind == "drop arcs":
            branch["arcs"] = [self.some_arcs() for _ in branch["sources"]]
        if kind.startswith("drop"):
            branch["gain"] = 10 * self.small_dual(self.proofs[0])
        first_proofs = []
        second_proofs = []
        forks = (node for node in self.nodes if node.get("branch"))
        needed = [node["children"][1] for node in forks if node["branch"]["kind"] == "drop routes"]
        spared = [id(self.nodes[place]) for place in needed if self.draw.random() < 0.97]
        for leaf in self.leaves:
            if leaf.get("proof") is None or id(leaf) in spared:
                continue
            children = [len(self.nodes), len(self.nodes) + 1]
            leaf |= {"branch": branch, "children": children}
            for child in children:
                self.nodes.append({"proof": len(self.proofs)})
                self.proofs.append(copy.deepcopy(self.proofs[leaf["proof"]]) | {"node": child})
            first_proofs.append(self.proofs[-2])
            second_proofs.append(self.proofs[-1])
        if kind in ("entries", "visits"):
            row = {"sources": branch["sources"], "customers": branch["customers"]}
            self.give_dual(first_proofs, row | {"kind": f"most {kind}", "number": branch["most"]})
            least = {"kind": f"least {kind}", "number": branch["most"] + 1}
            self.give_dual(second_proofs, row | least)
        if kind in ("edge", "arc"):
            self.give_dual(second_proofs, {"kind": kind, "customers": branch["customers"]})
        if kind == "any open":
            sources = branch["sources"]
            cover = {"kind": "cover", "sources": sources, "weights": [1] * len(sources)}
            self.give_dual(second_proofs, cover | {"number": 1})

    def drop_more_arcs(self):
        """The first child may then gain, and the second must lose."""
        for branch in filter(None, (node.get("branch") for node in self.nodes)):
            if branch["kind"] == "drop arcs":
                branch["gain"] *= self.draw.choice([0.5, 1, 3])
                branch["arcs"] = [
                    f"{int(own, 16) | int(self.some_arcs(), 16):0{len(own)}x}"
                    for own in branch["arcs"]
                ]

    def change_gains(self):
        """A larger pool has routes that the proofs below it never priced."""
        for branch in filter(None, (node.get("branch") for node in self.nodes)):
            if branch["kind"] == "drop routes":
                branch["gain"] *= self.draw.uniform(0.5, 2.5)

    def change_children(self):
        for node in [node for node in self.nodes if node.get("branch")][-1:]:
            first, second = node["children"]
            choices = [[first], [second, first], [first, first], [first, 0], [first, 10**6]]
            node["children"] = self.draw.choice(choices)

    def move_proof(self):
        self.draw.choice(self.proofs)["node"] = self.draw.randrange(len(self.nodes) + 1)

    def change_claim(self):
        claim = self.certificate["claimed_bound"] or 1
        self.certificate["claimed_bound"] = self.draw.choice([None, claim * 1.001, claim / 2])

    def change_solution(self):
        routes = (self.certificate.get("solution") or {}).get("routes", [])
        if routes:
            stop = self.draw.choice(routes)["stops"].pop()
            self.draw.choice(routes)["stops"] += [stop] * self.draw.choice([0, 1, 1, 1, 2])

    def objects(self):
        branches = [node["branch"] for node in self.nodes if node.get("branch")]
        variables = [own["variable"] for own in branches + self.rows if own.get("variable")]
        groups = [self.certificate], [self.part], self.nodes, self.proofs, self.rows
        return [group for group in (*groups, branches, variables) if group]

    def drop_key(self):
        entry = self.draw.choice(self.draw.choice(self.objects()))
        entry.pop(self.draw.choice([*entry] or [None]), None)

    def drop_defaults(self):
        for entry in (entry for group in self.objects() for entry in group):
            for key in [key for key in entry if entry[key] in DEFAULTS]:
                if key not in ("proof", "claimed_bound"):
                    del entry[key]

    def misplace_value(self):
        entry = self.draw.choice(self.draw.choice(self.objects()))
        values = [None, True, -1, 1, 1.0, 10**8, 1e101, "link", [], [0], [0, 0], [[0, 0]], {}]
        entry[self.draw.choice([*entry, "unknown"])] = self.draw.choice(values)


CHANGES = (
    Tamperer.perturb_duals,
    Tamperer.shift_duals,
    Tamperer.flip_row_duals,
    Tamperer.change_bands,
    Tamperer.change_neighbours,
    Tamperer.add_row,
    Tamperer.change_row,
    Tamperer.split_leaves,
    Tamperer.drop_more_arcs,
    Tamperer.change_gains,
    Tamperer.change_children,
    Tamperer.move_proof,
    Tamperer.change_claim,
    Tamperer.change_solution,
    Tamperer.drop_key,
    Tamperer.drop_defaults,
    Tamperer.misplace_value,
)


def tampered(certificate, change, draw):
    tamperer = Tamperer(certificate, draw)
    change(tamperer)
    return tamperer.certificate
