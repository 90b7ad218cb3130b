"""Amounts that a table gave per week or per year, where the instance counts per delivery period."""

import math
from typing import Literal, NamedTuple

PER_YEAR = {"year": 1, "quarter": 4, "month": 12, "week": 52, "day": 365}
# How a value goes with the length of a period: as a demand, its standard deviation, or a lead time.
Scaling = Literal["amount", "deviation", "span"]


class PeriodicAmount(NamedTuple):
    """Its value in the instance depends on `periods_per_year`."""

    table: str
    row: int
    key: str
    amount: float
    period: str
    scaling: Scaling = "amount"


def in_periods(value: float, period: str, periods_per_year: object, scaling: Scaling) -> float:
    """Convert a value that is for, or in, days, weeks and so on. Raise ValueError if in doubt."""
    if scaling == "amount":
        return by_the_period(value, period, periods_per_year)
    if scaling == "deviation":  # the periods are independent, so their variances add up
        return tidied(value * math.sqrt(by_the_period(1, period, periods_per_year)))
    return tidied(value / period_length(period, periods_per_year))


def period_length(unit: str, periods_per_year: object) -> float:
    """Return the days, weeks and so on in a period. Unless it is a day, days are the calendar's."""
    is_daily = isinstance(periods_per_year, int | float) and 200 <= periods_per_year <= 366
    if unit != "day" or is_daily:
        return by_the_period(1, unit, periods_per_year)
    weeks = by_the_period(1, "week", periods_per_year)
    return 7 if weeks == 1 else weeks * PER_YEAR["day"] / PER_YEAR["week"]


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
