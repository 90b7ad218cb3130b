"""Windows that are given as times of day, and reach past midnight."""

from lrip_models.core.periods import tidied
from lrip_models.errors import some_of
from lrip_models.formats.quantities.values import (
    DAY,
    MORNING_OR_AFTERNOON,
    ON_THE_CLOCK,
    may_end_after_noon,
)
from lrip_models.formats.tables.account import Account, Cell, Table

_ADVICE = "write 26:00 for 02:00 on the next day"


def carry_over_midnight(account: Account, minutes_in_a_unit: float) -> None:
    """Move a window's end to the next day if it is before its start, or is 00:00.

    A whole window moves if it ends before any depot opens.
    """

    def move(cell: Cell) -> None:
        cell.value = tidied((cell.number + DAY) / minutes_in_a_unit)

    depots = account.tables.get("depots")
    openings = _on_the_clock(depots, "earliest") if depots else {}
    all_open = depots is not None and len(openings) == len(depots.rows) > 0
    first_departure = min(cell.number for cell in openings.values()) if all_open else 0
    for table in account.tables.values():
        starts, ends = _on_the_clock(table, "earliest"), _on_the_clock(table, "latest")
        crossing = []
        next_day = []
        early = []
        for row, end in ends.items():
            is_before_its_start = row in starts and end.number < starts[row].number
            if not end.number or (is_before_its_start and end.number < DAY):
                move(end)
                crossing.append(row)
            elif end.number < first_departure:
                for cell in filter(None, (starts.get(row), end)):
                    move(cell)
                next_day.append(row)
            else:
                early.append(row)
        overnight = [ends[row].number for row in crossing if ends[row].number]
        if crossing:
            account.note(
                table.grid.source, f"in {_rows(crossing)}, the window ends on the next day"
            )
        if by_day := [
            row
            for row in crossing
            if row in starts
            and may_end_after_noon(starts[row].number, ends[row].number, ends[row].typed)
        ]:
            doubt = f"was taken to end on the next morning; {MORNING_OR_AFTERNOON}"
            account.warn(table.grid.source, f"in {_rows(by_day)}, the window {doubt}")
        if next_day:
            doubt = "ends before any depot opens, so it was taken for the next day"
            account.warn(table.grid.source, f"in {_rows(next_day)}, the window {doubt}; {_ADVICE}")
        night_ends = max(overnight) + DAY / 6 if overnight and not first_departure else 0
        if doubtful := [row for row in early if ends[row].number < night_ends]:
            doubt = "was taken for the morning before the overnight ones"
            account.warn(table.grid.source, f"in {_rows(doubtful)}, the window {doubt}; {_ADVICE}")


def _on_the_clock(table: Table, key: str) -> dict[int, Cell]:
    column = table.column(key)
    return {cell.row: cell for cell in column.cells if cell.unit is ON_THE_CLOCK} if column else {}


def _rows(rows: list[int]) -> str:
    return f"row{'s' * (len(rows) > 1)} {some_of([str(row + 1) for row in rows])}"
