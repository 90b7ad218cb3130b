"""Amounts that a table gave per week or per year, where the instance counts per delivery period."""

from typing import NamedTuple

PER_YEAR = {"year": 1, "quarter": 4, "month": 12, "week": 52, "day": 365}


class PeriodicAmount(NamedTuple):
    """Its value in the instance depends on `periods_per_year`."""

    table: str
    row: int
    key: str
    amount: float
    period: str


def by_the_period(amount: float, period: str, periods_per_year: object) -> float:
    """Convert an amount for each day, week, month, quarter or year, or raise ValueError.

    A cost for each "period" goes the other way, and becomes yearly.
    """
    if period == "period":
        return tidied(
            amount * (periods_per_year if isinstance(periods_per_year, int | float) else 1)
        )
    if not isinstance(periods_per_year, int | float) or periods_per_year <= 0:
        raise ValueError("needs periods_per_year, or a period in the demand's header")
    # Some weeks and days have no deliveries.
    fewest, most = {"week": (46, 53), "day": (200, 366)}.get(period, (0, 0))
    if fewest <= periods_per_year <= most:
        return tidied(amount)
    if period == "day":
        raise ValueError("cannot be converted, as the working days of a year are not known")
    return tidied(amount * (PER_YEAR[period] / periods_per_year))


def tidied(converted: float) -> float:
    """Drop the noise in the last digit, so that 0.1 t is 100 kg."""
    return float(f"{converted:.15g}")
