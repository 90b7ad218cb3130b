"""Call each kernel of this folder on tiny data, which compiles it or loads it."""

import numpy as np

from lrip_models.branch_cut_price.pricing import columns, separation
from lrip_models.branch_cut_price.pricing.enumeration import TrueArcs
from lrip_models.branch_cut_price.pricing.graph import build_memory, graph_of
from lrip_models.branch_cut_price.pricing.labels import new_workspace
from lrip_models.branch_cut_price.pricing.pricer import Level, Pricer, Shared, Source
from lrip_models.branch_cut_price.pricing.rank_one import pack_cuts
from lrip_models.branch_cut_price.pricing.resources import source_limits

_FLAGS = np.zeros((0, 3), np.bool_)
_INTS = np.zeros(0, np.int32)


def _warm_up_columns() -> None:
    stops = np.zeros((0, 2), np.int16)
    table = np.zeros((3, 0), np.uint8)
    cuts = pack_cuts([], np.zeros(0), 3)
    arcs = np.zeros((3, 3))
    columns.count_in_rows(columns.CutTable(table, table, table), _INTS, stops, stops)
    columns.count_in_rank_one(cuts, _INTS, stops, stops)
    columns.add_arc_duals(_FLAGS, _FLAGS, np.zeros(0), arcs)
    columns.reduce_arcs(arcs, arcs, np.zeros(3), arcs == 0, arcs)
    columns.route_costs(arcs, cuts, stops, 0.0, np.zeros(0))
    columns.add_prizes(_FLAGS, _FLAGS, np.zeros(0), arcs)


def warm_up_pricing() -> None:
    cuts = pack_cuts([], np.zeros(0), 3)
    arcs = np.where(np.eye(3), np.inf, 1.0)
    shared = Shared(build_memory(np.array([[0], [1]], np.int32)), cuts, cuts, True)
    work = new_workspace(2, 20, np.zeros(1, np.bool_))
    pricer = Pricer(arcs, Source(source_limits(np.ones(2), 2.0, None)), shared, work)
    pricer.price(Level.EXACT, 1)
    pricer.eliminate_arcs(5.0)
    pricer.enumerate(TrueArcs(np.ones((3, 3)), np.zeros((3, 3), np.uint64)), cuts, 20)
    graph_of(arcs, 1)
    _warm_up_columns()
    separation.warm_up()
