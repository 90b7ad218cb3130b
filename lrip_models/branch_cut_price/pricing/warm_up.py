"""Call each kernel of this folder on tiny data, which compiles it or loads it."""

import numpy as np

from lrip_models.branch_cut_price.pricing import columns, graph, separation
from lrip_models.branch_cut_price.pricing.labelling import new_workspace
from lrip_models.branch_cut_price.pricing.pricer import Pricer

_FLAGS = np.zeros((0, 3), np.bool_)
_INTS = np.zeros(0, np.int32)


def warm_up_columns() -> None:
    stops, table = np.zeros((0, 2), np.int16), np.zeros((3, 0), np.uint8)
    cuts = columns.CutTable(table, table, table, np.zeros(0, np.uint8), table)
    columns.count_in_rows(cuts, _INTS, stops, stops)
    columns.add_arc_duals(_FLAGS, _FLAGS, np.zeros(0), np.zeros((3, 3)))
    subsets, state = (
        graph.build_subset_rows(_FLAGS, _FLAGS, np.zeros(0)),
        np.zeros((1, 1), np.uint64),
    )
    columns.route_costs(np.zeros((1, 3, 3)), subsets, _INTS, stops, state, np.zeros(0))


def warm_up_pricing() -> None:
    warm_up_columns()
    empty, nothing = np.zeros((0, 0)), np.zeros(0)
    flow = separation.Flow(empty, nothing, nothing, 0.0)
    separation.grow_sets(flow, 0.0, empty.astype(np.int32), _INTS, nothing)
    triples = np.zeros((0, 0, 2), np.int32)
    separation.find_triples(empty.astype(np.int16), nothing, empty, triples, empty)
    pricer = Pricer(
        np.where(np.eye(3), np.inf, 1.0),
        graph.build_resources(np.ones(2), 2.0, empty, nothing),
        graph.build_memory(np.array([[0], [1]], np.int32)),
        graph.build_subset_rows(_FLAGS, _FLAGS, nothing),
        new_workspace(2, 20, np.zeros(1, np.bool_)),
    )
    pricer.useful_arcs(5.0)
    pricer.enumerate(5.0, np.ones((3, 3)), 20)
