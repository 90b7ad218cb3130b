"""Limits far above real use, which are checked before memory is spent on a file."""

import os

from lrip_models.errors import InputError

FILE_BYTES = 500_000_000
VALUES = 40_000_000  # a matrix of 6,300 sites
ENTRIES = 1_100_000  # rows, lines, and lists or objects in JSON
TABLE_CELLS = 12_000_000
TEXT_BYTES = 100_000_000  # of a file that is not JSON
NESTING = 32


def require_within(source: object, what: str, count: int, limit: int) -> None:
    if count > limit and not os.environ.get("LRIP_NO_LIMITS"):
        raise InputError(
            f"{source}: too large: more than {limit:,} {what}. "
            "With enough memory, set LRIP_NO_LIMITS=1 to read it anyway"
        )
