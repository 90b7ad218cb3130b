"""What the gaps in a matrix mean: the other way's value, or an arc that may not be driven."""

import itertools
import re
from collections.abc import Collection

from lrip_models.core.schema import LARGEST_NUMBER
from lrip_models.errors import InputError, some_of
from lrip_models.formats.tables.account import Account, Matrix, Values
from lrip_models.formats.tables.matrix import Read

HUGE = 1e6  # times the largest value, where a problem has no forbidden arcs
FAR_ABOVE = 1000  # times all other values, for 999999 to mean "no road"
_LARGEST_INTEGERS = {2.0**bits - 1 for bits in (31, 32)}


def fill_gaps(
    read: Read, customers: Collection[str], can_forbid: bool, is_ours: bool, account: Account
) -> None:
    """Complete the matrix in place. One that we wrote, or seem to have, is taken as it stands."""
    assert read.column.matrix is not None
    (ids, values), source = read.column.matrix, read.column.grid.source
    for place, row in enumerate(values):
        row[place] = row[place] or 0.0
    zero_side = _side_of_zeros(values)
    if zero_side and is_ours:
        doubt = f"all values {zero_side} the diagonal are 0, and count; for a triangle, empty them"
        account.warn(source, doubt)
    if read.is_triangle or (zero_side and not is_ours):
        for a, b in itertools.permutations(range(len(ids)), 2):
            if values[a][b] is None if read.is_triangle else (a > b) == (zero_side == "below"):
                values[a][b] = values[b][a]
        account.note(source, "each pair is given once, so its value was taken for both ways")
    if marks := _no_road_marks(values, can_forbid and not is_ours):
        values[:] = [[None if value in marks else value for value in row] for row in values]
        account.note(source, f"{some_of([f'{mark:.12g}' for mark in marks])} was taken for no road")
    for place, row in enumerate(values):
        row[place] = row[place] or 0.0
    gaps = [
        (a, b)
        for a, row in enumerate(values)
        if None in row
        for b, v in enumerate(row)
        if v is None
    ]
    if not gaps:
        return
    if read.unlisted:
        _require_customers_linked(Matrix(ids, values), customers, source)
    pairs = some_of([f"{ids[a]} to {ids[b]}" for a, b in gaps[:4]]) + ", …" * (len(gaps) > 4)
    text = f"{len(gaps)} of the arcs have no value, and may not be driven: {pairs}"
    if read.unlisted:
        account.warn(source, f"{text}; give each pair a row, with a dash where there is no road")
    else:
        account.note(source, text)
    if not can_forbid:
        huge = min(HUGE * max(value or 1.0 for row in values for value in row), LARGEST_NUMBER)
        values[:] = [[huge if value is None else value for value in row] for row in values]
        account.note(source, f"this problem has no forbidden arcs, so they were set to {huge:g}")


def _side_of_zeros(values: Values) -> str | None:
    """Name the side of the diagonal that holds only zeros, if just one does."""
    if len(values) < 3:
        return None
    below = all(value == 0 for a, row in enumerate(values) for value in row[:a])
    above = all(value == 0 for a, row in enumerate(values) for value in row[a + 1 :])
    return None if below == above else "below" if below else "above"


def _no_road_marks(values: Values, takes_nines: bool) -> set[float]:
    """Return the values that programs write for "no road", such as 2⁶³ - 1 and 999999."""
    if max(max(filter(None, row), default=0.0) for row in values) < 999_999:
        return set()
    distinct = {value for row in values for value in row if value}
    marks = {value for value in distinct if value > LARGEST_NUMBER}
    likely = {v for v in distinct if v in _LARGEST_INTEGERS or re.fullmatch("9{6,}", f"{v:.0f}")}
    usual = max(distinct - marks - likely, default=0.0)
    return marks | {value for value in likely if takes_nines and value > FAR_ABOVE * usual}


def _require_customers_linked(matrix: Matrix, customers: Collection[str], source: str) -> None:
    places = [place for place, name in enumerate(matrix.ids) if name in customers]
    pairs = itertools.permutations(places, 2)
    if len(places) > 2 and all(matrix.values[a][b] is None for a, b in pairs):
        raise InputError(
            f"{source}: the values between customers are missing: routes need a row for each pair "
            "of sites, with a dash where there is no road"
        )
