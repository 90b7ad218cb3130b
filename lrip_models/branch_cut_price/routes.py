"""Many routes in two arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lrip_heuristics.compiled import Flags, Floats, Ints
from lrip_heuristics.routing.data import Route
from lrip_models.branch_cut_price.pricing.graph import Stops


@dataclass(frozen=True)
class Routes:
    source: Ints
    stops: Stops
    depot: int  # the node that pads the stops

    @staticmethod
    def of(routes: Sequence[Route], depot: int) -> "Routes":
        width = max((len(route.stops) for route in routes), default=1)
        stops = np.full((len(routes), width), depot, np.int16)
        for row, route in zip(stops, routes, strict=True):
            row[: len(route.stops)] = route.stops
        return Routes(np.array([route.source for route in routes], np.int32), stops, depot)

    @staticmethod
    def from_source(source: int, stops: Stops, depot: int) -> "Routes":
        return Routes(np.full(len(stops), source, np.int32), np.ascontiguousarray(stops), depot)

    def joined(self, *others: "Routes") -> "Routes":
        parts = [self, *others]
        shape = sum(map(len, parts)), max(part.stops.shape[1] for part in parts)
        stops = np.full(shape, self.depot, np.int16)
        row = 0
        for part in parts:
            stops[row : row + len(part), : part.stops.shape[1]] = part.stops
            row += len(part)
        return Routes(np.concatenate([part.source for part in parts]), stops, self.depot)

    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, chosen: NDArray[np.integer] | Flags | slice) -> "Routes":
        return Routes(self.source[chosen], self.stops[chosen], self.depot)

    @property
    def nbytes(self) -> int:
        return self.source.nbytes + self.stops.nbytes

    def as_list(self) -> list[Route]:
        return [
            Route(source, tuple(stop for stop in stops if stop != self.depot))
            for source, stops in zip(self.source.tolist(), self.stops.tolist(), strict=True)
        ]

    def arcs(self) -> tuple[Stops, Stops]:
        """Return the tails and heads of each route's arcs. The padding is loops at the depot."""
        ends = np.full((len(self), 1), self.depot, np.int16)
        return np.hstack([ends, self.stops]), np.hstack([self.stops, ends])

    def costs(self, cost: Floats) -> Floats:
        tails, heads = self.arcs()
        along = np.where(tails == heads, 0.0, cost[self.source[:, None], tails, heads])
        return np.asarray(along.sum(axis=1))

    def loads(self, demand: Floats) -> Floats:
        return np.asarray(np.append(demand, 0.0)[self.stops].sum(axis=1))

    def visits(self) -> NDArray[np.int16]:
        """Count visits, routes by customers."""
        counts = np.zeros((len(self), self.depot + 1), np.int16)
        rows = np.arange(len(self))
        for column in self.stops.T:
            counts[rows, column] += 1
        return counts[:, :-1]

    def elementary(self) -> Flags:
        ordered = np.sort(self.stops, axis=1)
        repeats = (ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] != self.depot)
        return np.asarray(~repeats.any(axis=1))

    def keys(self, symmetric: bool) -> list[tuple[int, bytes]]:
        """Return what tells routes apart: where direction does not matter, it is left out."""
        sizes = (self.stops != self.depot).sum(axis=1).tolist()
        keys = []
        for source, row, size in zip(self.source.tolist(), self.stops, sizes, strict=True):
            stops = row[:size].tobytes()
            keys.append((source, min(stops, row[:size][::-1].tobytes()) if symmetric else stops))
        return keys
