"""Lists of integers of unequal lengths, in two arrays that kernels can read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Flags, Ints, Longs


class Ragged(NamedTuple):
    """List k is items[start[k] : start[k + 1]]."""

    start: Longs
    items: Ints


def no_lists() -> Ragged:
    return Ragged(np.zeros(1, np.int64), np.empty(0, np.int32))


def starts_of(lengths: Longs) -> Longs:
    return np.concatenate(([0], np.cumsum(lengths)))


def ragged(lists: Sequence[Ints]) -> Ragged:
    return Ragged(starts_of(np.array([len(own) for own in lists])), np.concatenate(lists))


def joined(*parts: Ragged) -> Ragged:
    lengths = np.concatenate([part.start[1:] - part.start[:-1] for part in parts])
    return Ragged(starts_of(lengths), np.concatenate([part.items for part in parts]))


def selected(lists: Ragged, kept: Flags) -> Ragged:
    lengths = np.diff(lists.start)
    return Ragged(starts_of(lengths[kept]), lists.items[np.repeat(kept, lengths)])


def owners(lists: Ragged) -> Longs:
    """Return the number of the list that each item is in."""
    return np.repeat(np.arange(len(lists.start) - 1), np.diff(lists.start))


def first_of_each(lists: Ragged, labels: Longs) -> Flags:
    """Flag the first of all lists with the same label and items, in any order, by a hash."""
    words = (lists.items.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    words *= words >> np.uint64(29)
    hashes = np.add.reduceat(words, lists.start[:-1]) + labels.astype(np.uint64)
    first = np.zeros(len(labels), np.bool_)
    first[np.unique(hashes, return_index=True)[1]] = True
    return first
