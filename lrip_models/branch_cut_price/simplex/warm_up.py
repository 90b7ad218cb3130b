"""Call each kernel of this folder on a tiny LP, which compiles it or loads it."""

import numpy as np

from lrip_models.branch_cut_price.simplex.entries import NO_ENTRIES, Entries
from lrip_models.branch_cut_price.simplex.program import Program


def warm_up_simplex() -> None:
    one = np.ones(1)
    first = np.zeros(1, np.int64)
    program = Program(1.0, np.zeros(1, np.bool_))
    program.add_rows(one, one, NO_ENTRIES)
    program.add_columns(one, 0 * one, 2 * one, Entries(first, first, one))
    if prober := program.prober():
        prober.rises(np.ones((1, 1)), one, 1, 1.0)
