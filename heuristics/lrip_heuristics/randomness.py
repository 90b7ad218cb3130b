"""A random number generator for compiled code, with one state for each run."""

import numpy as np

from lrip_heuristics.compiled import Words, as_int, inlined


def new_random(generator: np.random.Generator) -> Words:
    return generator.integers(1, 2**63, size=1, dtype=np.uint64)


@inlined
def uniform(state: Words) -> float:
    """Draw from [0, 1) by xorshift64*."""
    x = state[0]
    x ^= x >> np.uint64(12)
    x ^= x << np.uint64(25)
    x ^= x >> np.uint64(27)
    state[0] = x
    return float(as_int((x * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11))) * 2.0**-53


@inlined
def below(state: Words, count: int) -> int:
    """Draw an integer from 0 to count - 1."""
    return int(uniform(state) * count)
