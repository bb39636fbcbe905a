"""A column of timestamps, or of times of day, in seconds."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence

import numpy as np

from ..errors import InputError, excerpt
from .cells import Column

_DAY = 86400
_STAMP = re.compile(
    r"(?i)(?P<date>.*?)(?P<gap>,? *)\d\d?:\d\d(?P<s>:\d\d(?P<part>\.\d+)?)?(?P<half> ?[AP]M)?"
)
_SHORT_YEAR = re.compile(r"\d\d?([-./ ])(\d\d?|[A-Za-z]{3})\1\d\d(?!\d)")


def is_timestamp(column: Sequence[str]) -> bool:
    """Whether a column of times is written as dates or clock times, and not as numbers."""
    first = next((cell for cell in column if re.search(r"\d", cell)), "")
    return bool(re.search(r"\d:\d|\d([-./])\w+\1\d|[A-Za-z]{3}", first))


def seconds(column: Sequence[str], lines: Sequence[int], name: str) -> Column:
    """In seconds from the first. NaN is a gap."""
    import pandas as pd

    cells = pd.Series(column, dtype=str).str.replace(r"(?<=:\d\d),(?=\d)", ".", regex=True)
    given = cells.str.contains(r"\d").to_numpy()
    if not given.any():
        raise InputError(f"{name} holds no times")
    first = str(cells[given].iloc[0])

    def refusal(index: int, fault: str) -> InputError:
        return InputError(f"line {lines[index]}: {fault.format(name=name, cell=excerpt(column[index]))}")

    if re.fullmatch(r"\d+:\d\d", first):
        raise refusal(
            int(np.argmax(given)),
            "{name} is {cell}, which is ambiguous, as it may be hours or minutes; write it as 14:30:00",
        )
    if re.fullmatch(r"\d+:\d\d:\d\d(\.\d+)?", first):  # its hours may run past 24
        readings = [pd.to_timedelta(cells.where(given), errors="coerce")]
    else:
        readings = [
            pd.to_datetime(cells.where(given), format=x, errors="coerce", utc=True) for x in _layouts(first)
        ]
    whole = [x for x in readings if not x[given].isna().any()]
    if not whole:
        index = max(int(np.argmax(x.isna().to_numpy() & given)) for x in readings)
        kind = "like the first" if given[:index].any() else "that is known; write it as 2024-05-31 14:30:00"
        raise refusal(index, "{name} is {cell}, which is not a time " + kind)
    ways = [np.array((x - x[given].iloc[0]).dt.total_seconds(), dtype=float) for x in whole]
    if _SHORT_YEAR.match(first):  # a day, taken for the year, lasts a year
        ways = [way for way in ways if abs(np.diff(way[given])).max(initial=0) < 300 * _DAY] or ways
    if (differ := np.any([way != ways[0] for way in ways], axis=0) & given).any():
        raise refusal(
            int(np.argmax(differ)),
            "the date {cell} is ambiguous, as day, month and year may come in another order; write dates as "
            "2024-05-31",
        )
    times, strides = ways[0], np.diff(ways[0][given])
    in_order = (strides >= 0).all() or (len(strides) > 1 and (strides <= 0).all())
    if not in_order and re.match(r"\d+:", first) and _STAMP.fullmatch(first) and np.ptp(times[given]) < _DAY:
        times[given] = np.unwrap(times[given], period=_DAY)  # over midnight
        strides = np.diff(times[given])
        if (back := strides * np.sign(strides.sum() or 1) < 0).any():
            raise refusal(
                int(np.flatnonzero(given)[np.argmax(back) + 1]),
                "the time of day {cell} is out of order, so its day is ambiguous; give the date too",
            )
    return times


def _layouts(first: str) -> list[str]:
    """Each way in which the first cell can be meant."""
    if re.match(r"\d{4}-\d\d-\d\d", first) and not re.search(r"(?i)[AP]M", first):
        return ["ISO8601"]
    if not (stamp := _STAMP.fullmatch(first)) or ":" in stamp["date"]:
        return _guesses(first) or ["ISO8601"]
    clock = ("%I" if stamp["half"] else "%H") + ":%M" + ":%S" * bool(stamp["s"]) + ".%f" * bool(stamp["part"])
    clock += re.sub(r"\w+", "%p", stamp["half"] or "")
    dates = _guesses(stamp["date"]) if stamp["date"] else [""]
    return [date + stamp["gap"] + clock for date in dates] or _guesses(first) or ["ISO8601"]


def _guesses(cell: str) -> list[str]:
    from pandas.tseries.api import guess_datetime_format

    if short := _SHORT_YEAR.fullmatch(cell):  # pandas guesses no year of two digits
        orders = ("dmy", "mdy", "ymd") if short[2].isdigit() else ("dby", "ybd")
        found = {short[1].join(f"%{part}" for part in order) for order in orders}
    else:
        with warnings.catch_warnings(action="ignore"):
            found = {guess_datetime_format(cell, dayfirst=way) for way in (False, True)} - {None}
    # Nobody writes these.
    return sorted(x for x in found if not x.startswith(("%m.", "%Y/%d", "%Y-%d"))) or sorted(found)
