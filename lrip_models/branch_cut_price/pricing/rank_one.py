"""Rank-1 cuts in pricing: subset rows, and their like on more customers.

Each visit to a cut's member adds a fraction to a path's *state* in that cut, and each whole that
this makes up pays the cut's penalty. The memory is limited (Pecin and others 2017): a path that
drives an arc outside it forgets its state. That weakens the cut only on routes that the LP does not
use, and keeps labels few.

A state of s in a cut with the denominator d is d - 1 bits, of which the lowest s are set. So one
state is above another just where it has a bit that the other lacks.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, Records, Words, as_int, inlined, kernel, record
from lrip_models.branch_cut_price.pricing.graph import ONE, lowest_bit

MOST_WORDS = 8
MOST_BITS = 60 * MOST_WORDS  # no cut's bits straddle two words
STEP = record(word=np.uint8, shift=np.uint8, width=np.uint8, numerator=np.uint8)


class RankOne(NamedTuple):
    """A route's coefficient is the sum of its visits' fractions, rounded down."""

    members: tuple[int, ...]
    numerators: tuple[int, ...]
    denominator: int
    arcs: Ints | None  # its memory, as tails and heads; None for all arcs

    @property
    def most(self) -> int:
        """Return the right-hand side."""
        return sum(self.numerators) // self.denominator


class PackedCuts(NamedTuple):
    memory: Words  # heads by tails by words
    paying: Words  # nodes by words: with any of these bits set, a visit makes up a whole
    flips: Words  # nodes by words: the cuts with the denominator two that a visit changes
    steps: Records  # nodes by the other cuts that it changes
    step_count: Ints
    inner: Words  # the bits that are not their cut's lowest
    mirror: Ints  # for each bit, its place if its cut's bits are reversed
    penalty: Floats  # of each bit's cut
    cut: Ints

    def reversed(self) -> "PackedCuts":
        return self._replace(memory=np.ascontiguousarray(self.memory.transpose(1, 0, 2)))


def pack_cuts(cuts: Sequence[RankOne], penalties: Floats, nodes: int) -> PackedCuts:
    """Give each cut a run of bits within one word, and tabulate what arcs and visits do to it."""
    widths = np.array([cut.denominator - 1 for cut in cuts], np.int32)
    firsts = np.empty(len(cuts), np.int32)
    bit = 0
    for number, width in enumerate(widths.tolist()):
        firsts[number] = bit = bit if bit % 64 + width <= 64 else bit + -bit % 64
        bit += width
    words = -(-bit // 64)
    every = np.arange(len(cuts), dtype=np.int32)
    members = np.array([member for cut in cuts for member in cut.members], np.int32)
    numerators = np.array([part for cut in cuts for part in cut.numerators], np.int32)
    owners = np.repeat(every, [len(cut.members) for cut in cuts])
    limited = [cut.arcs for cut in cuts if cut.arcs is not None]
    arcs = np.concatenate([np.empty((0, 2), np.int32), *limited])
    sizes = np.array([-1 if cut.arcs is None else len(cut.arcs) for cut in cuts], np.int32)
    packed = PackedCuts(
        np.zeros((nodes, nodes, words), np.uint64),
        np.zeros((nodes, words), np.uint64),
        np.zeros((nodes, words), np.uint64),
        np.zeros((nodes, np.bincount(members, minlength=1).max()), STEP),
        np.zeros(nodes, np.int32),
        np.zeros(words, np.uint64),
        np.zeros(64 * words, np.int32),
        np.zeros(64 * words),
        np.zeros(64 * words, np.int32),
    )
    _mark_cuts(packed, firsts, widths, sizes, arcs)
    _mark_members(packed, firsts[owners], widths[owners], members, numerators)
    packed.penalty[:] = penalties[packed.cut]
    return packed


@kernel
def _mark_cuts(packed: PackedCuts, firsts: Ints, widths: Ints, sizes: Ints, arcs: Ints) -> None:
    """Fill the tables by bit, and mark each cut's memory. A size of -1 stands for all arcs."""
    always = np.zeros(len(packed.inner), np.uint64)
    done = 0
    unlimited = 0
    for cut in range(len(firsts)):
        first = firsts[cut]
        width = widths[cut]
        word = firsts[cut] // 64
        bits = ((ONE << np.uint64(width)) - ONE) << np.uint64(first % 64)
        packed.inner[word] |= bits & (bits - ONE)
        for bit in range(width):
            packed.mirror[first + bit] = first + width - 1 - bit
            packed.cut[first + bit] = cut
        if sizes[cut] < 0:
            always[word] |= bits
            unlimited = 1
        for _ in range(sizes[cut]):
            packed.memory[arcs[done, 1], arcs[done, 0], word] |= bits
            done += 1
    for head in range(len(packed.memory) * unlimited):
        for tail in range(len(packed.memory)):
            for word in range(len(always)):
                packed.memory[head, tail, word] |= always[word]


@kernel
def _mark_members(
    packed: PackedCuts, firsts: Ints, widths: Ints, members: Ints, numerators: Ints
) -> None:
    """Note, for each member of a cut, when a visit pays and how it changes the state."""
    for index in range(len(members)):
        node = members[index]
        word = firsts[index] // 64
        shift = firsts[index] % 64
        packed.paying[node, word] |= ONE << np.uint64(shift + widths[index] - numerators[index])
        if widths[index] == 1:
            packed.flips[node, word] |= ONE << np.uint64(shift)
        else:
            step = packed.steps[node, packed.step_count[node]]
            step.word = word
            step.shift = shift
            step.width = widths[index]
            step.numerator = numerators[index]
            packed.step_count[node] += 1


@inlined
def total_of(cuts: PackedCuts, word: int, bits: np.uint64) -> float:
    """Add up the penalties of a word's bits."""
    total = 0.0
    while bits:
        total += cuts.penalty[np.uint32(64 * word + lowest_bit(bits))]
        bits &= bits - ONE
    return total


@inlined
def one_for_each_cut(cuts: PackedCuts, word: int, bits: np.uint64) -> np.uint64:
    """Of each cut's run of bits, keep the lowest."""
    return np.uint64(bits & ~((bits << ONE) & cuts.inner[word]))


@inlined
def due_at(cuts: PackedCuts, states: Words, old: int, tail: int, head: int) -> float:
    """Return what a visit pays. A path's state is the words of `states` from `old` on."""
    due = 0.0
    for word in range(len(cuts.inner)):
        kept = states[np.uint64(old + word)] & cuts.memory[head, tail, word]
        due += total_of(cuts, word, kept & cuts.paying[head, word])
    return due


@inlined
def visit(cuts: PackedCuts, states: Words, old: int, new: int, tail: int, head: int) -> None:
    """Write the state after a visit."""
    for word in range(len(cuts.inner)):
        kept = states[np.uint64(old + word)] & cuts.memory[head, tail, word]
        states[np.uint64(new + word)] = kept ^ cuts.flips[head, word]
    for index in range(cuts.step_count[head]):
        step = cuts.steps[head, index]
        at = np.uint64(new + step.word)
        shift = np.uint64(step.shift)
        before = (states[at] >> shift) & ((ONE << np.uint64(step.width)) - ONE)
        state = lowest_bit(~before) + as_int(step.numerator)
        state -= (as_int(step.width) + 1) * (state > step.width)
        states[at] ^= (before ^ ((ONE << np.uint64(state)) - ONE)) << shift


@inlined
def mirror_into(
    cuts: PackedCuts, states: Words, old: int, tail: int, head: int, mirrored: Words
) -> None:
    """Two states make up a whole just where one shares a bit with the other's mirror image."""
    for word in range(len(cuts.inner)):
        kept = states[np.uint64(old + word)] & cuts.memory[head, tail, word]
        wide = kept & (cuts.inner[word] | (cuts.inner[word] >> ONE))
        kept ^= wide
        while wide:
            kept |= ONE << np.uint64(cuts.mirror[64 * word + lowest_bit(wide)] & 63)
            wide &= wide - ONE
        mirrored[word] = kept
