"""What a certificate may ask for. docs/certificates.md states these limits.

An honest certificate is mostly duals, which gzip cannot shrink much. So what a file may ask for
grows with its size as stored, and with the instance, which the user chose.
"""

import threading
from collections.abc import Sequence

from lrip_models.verifier.model import Model
from lrip_models.verifier.refusal import require

MOST_CUSTOMERS = 1000
MOST_BANDS = 5000
MOST_DEPTH = 5000
MOST_ROWS = 20_000
MOST_RANK_ONE = 1000
MOST_REMEMBERED = 200_000_000  # a proof's rank-1 rows, times the pairs of nodes
MOST_LISTING_STEPS = 10**11  # for one source's pool
STEPS_FOR_A_STOP = 10_000  # of a pool; further steps count as those of negative pricing do
MOST_KEYS = 20_000
LONGEST_TEXT = 1000


def most_unpacked_bytes(stored_bytes: int) -> int:
    return min(max(32_000_000, 20 * stored_bytes), 300_000_000)


def most_entries(stored_bytes: int) -> int:
    return max(5_000_000, 5 * stored_bytes)


def entries_in(text: bytes) -> int:
    """Count what JSON holds without reading it. Each entry takes at most about 90 bytes."""
    return text.count(b",") + text.count(b'"') + 3 * text.count(b"[") + 12 * text.count(b"{")


def most_solution_values(sites: int) -> int:
    return 100 + 10 * sites


def most_label_bytes(customers: int) -> int:
    return min(20_000_000 + 4_000_000 * customers, 600_000_000)


def most_listed_stops(customers: int) -> int:
    """With what is kept of its route, a stop takes at most 8 bytes."""
    return most_label_bytes(customers) // 8


def most_waiting_labels(customers: int) -> int:
    return min(1_000_000 + 100_000 * customers, 20_000_000)


class Budget:
    """The work that is left for one certificate, in counts that do not depend on the machine.

    An operation, on fractions and lists, takes about a microsecond. A step of pricing takes about
    a nanosecond. Our solver leaves no route with a negative reduced cost, so pricing that finds
    one has a small allowance: duals that make every route gain are the easy way to make it slow.
    """

    def __init__(self, models: Sequence[Model], stored_bytes: int) -> None:
        sizes = [(len(model.demand), len(model.sources)) for model in models]
        per_byte = 3 * max((sources * (n + 1) for n, sources in sizes), default=0)
        per_instance = sum(10 * sources * (n + 30) ** 2 for n, sources in sizes)
        self.operations = 3_000_000 + per_instance + per_byte * stored_bytes
        self.negative_steps = 10**9 + 20_000 * stored_bytes
        by_size = 200 * sum(2**n for n, _ in sizes) * (1000 + stored_bytes)
        self.steps = min(self.negative_steps + by_size, 10**14)
        self._lock = threading.Lock()

    def spend_operations(self, operations: int) -> None:
        """Pay before the work is done, so that too much is refused at once."""
        self.operations -= operations
        require(self.operations >= 0, "it asks for more work than the checker allows")

    def spend_steps(self, steps: int, is_negative: bool) -> None:
        with self._lock:
            self.steps -= steps
            self.negative_steps -= steps * is_negative
        require(self.steps >= 0, "its pricing takes more steps than the checker allows")
        require(self.negative_steps >= 0, "its routes of negative reduced cost take too many steps")
