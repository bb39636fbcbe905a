"""Recorded delays: one for each step, in steps or in a unit of time. No row is dropped or misplaced."""

from __future__ import annotations

import functools
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..arithmetic.exact import to_fraction, to_integer, to_text
from ..common.files import FilePath
from ..errors import InputError, excerpt
from ..problems.values import MAX_DELAY
from . import cells
from .table import Row, Table, open_table
from .times import is_timestamp, seconds

MAX_ENTRIES = 50_000_000

_CHUNK = 100_000  # rows that are looked at together
_DELAY = r"delays?|latency|latencies|lag|rtt|round ?trip|age|ping|latenz|verzögerung"
_STEP = (
    r"|#|no|nr|n|i|j|k|id|idx|index|row|unnamed|(icmp |packet "
    r")?(step|seq|sequence|sample|packet|tick|count|counter)( ?(no|nr|num|number|id|index))?"
)
_TIME = r"t|time|timestamp|time stamp|date ?time|when"
_STEPS = Fraction(0)  # as a unit


def read_trace(path: FilePath, sample_time: Fraction | None = None) -> NDArray[np.int32]:
    """The delays in a file, in steps. A time is divided by `sample_time`, and rounded up."""
    with open_table(path, _is_header) as table:
        return pack(_delays(table, sample_time), "the trace")


def pack(delays: Iterable[int], name: str) -> NDArray[np.int32]:
    """Checked delays as an array of bounded size."""
    packed = np.fromiter(itertools.islice(delays, MAX_ENTRIES + 1), dtype=np.int32)
    if len(packed) > MAX_ENTRIES:
        raise InputError(f"{name} is past the limits: it has more than {MAX_ENTRIES:,} delays")
    if not len(packed):
        raise InputError(f"{name} has no delays; give one whole number of steps for each step")
    return packed


def in_steps(time: Fraction, sample_time: Fraction | None, name: str) -> int:
    """A time as a delay, rounded up."""
    if sample_time is None:
        raise InputError(f"{name} is in units of time, and delays are counted in steps; give sample_time")
    if time < 0:
        raise InputError(f"{name} must not be negative, but is {to_text(time)} s")
    return to_integer(math.ceil(time / sample_time), name, 0, MAX_DELAY)


def _words(name: str) -> str:
    """A name as plain lower-case words, with a unit that is glued to "delay" set free."""
    spaced = " ".join(re.findall(r"[^\W\d_]+|#", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).lower()
    return re.sub(
        r"(delay|latency|rtt)(?=[mµμun]s\b|m?secs?\b|(milli|micro|nano)?seconds?\b)", r"\1 ", spaced
    )


def _delay_columns(names: Sequence[str]) -> list[int]:
    words = [_words(name) for name in names]
    for pattern in (r"delays?|d|d j", r".*delay.*", rf".*\b({_DELAY})\b.*"):
        if found := [index for index, name in enumerate(words) if re.fullmatch(pattern, name)]:
            return found
    return []


def _is_header(names: Sequence[str]) -> bool:
    return bool(_delay_columns(names)) and not any(map(cells.is_value, names))


def _columns(names: Sequence[str], pattern: str) -> list[int]:
    plain = (
        " ".join(x for x in _words(name).split() if x == "t" or not cells.seconds_in(x)) for name in names
    )
    return [index for index, name in enumerate(plain) if re.fullmatch(pattern, name)]


def known_unit(name: str) -> Fraction | None:
    """The unit that a delay's name gives, in seconds; 0 for steps."""
    words = _words(re.sub(r"\d[\d.,]* ?[^\W\d]+", "", name))  # "at 2 ms" is no unit
    return cells.unit_of_time(words) or (_STEPS if re.search(cells.IN_STEPS, words) else None)


def _unit_in_name(name: str) -> Fraction | None:
    if (unit := known_unit(name)) is not None:
        return unit
    if (bracket := re.search(r"[\[(]([^][()]*)[])]", name)) and bracket[1].strip() not in ("", "-", "j"):
        raise InputError(
            f"the unit {excerpt(bracket[1])} is not known; use steps, or a unit of time such as ms"
        )
    return None


def _stated_unit(table: Table, column: int | None) -> Fraction | None:
    """The unit that the header, the row of units or else a title gives."""
    if column is not None:
        named = [_unit_in_name(table.names[column]), _unit_in_name(f"[{table.units[column]}]")]
        if len(units := {unit for unit in named if unit is not None}) > 1:
            raise InputError("the header and the row of units give the delay different units")
        if units:
            return units.pop()
    elif table.above and not table.above[-1].startswith("#") and len(table.above[-1].split()) <= 3:
        return _unit_in_name(table.above[-1])
    said = re.findall(r"(?i)(?:\bin|\bunits?\s*[:=,;]?|[\[(])\s*([^\W\d]+)", " ".join(table.above))
    return next(filter(None, map(cells.seconds_in, said)), None)


def _delays(table: Table, sample_time: Fraction | None) -> Iterator[int]:
    found, names = _delay_columns(table.names), table.names
    if len(found) > 1:
        raise InputError(f"{len(found)} columns could be the delay; name just one of them 'delay'")
    column = found[0] if found else None
    if column is not None and len(names) == 1 and table.units[0] and not _is_unit(table.units[0]):
        raise InputError(f"the line under the header, {excerpt(table.units[0])}, must be a number or a unit")
    unit, rows = _stated_unit(table, column), table.rows
    if column is None:
        rows, column, counters = _unnamed(table), 1, [0]
    else:
        counters = [index for index in _columns(names, _STEP) if index != column][:1]
    clocks, units = _columns(names, _TIME)[:1], _columns(names, "units?")[:1]

    @functools.lru_cache(maxsize=2**16)
    def convert(cell: str, mark: str) -> int:
        number, own = re.fullmatch(r"(.*?)((?<=[\d.]) ?[^\W\d][^\d]*)?", cell, re.S).groups("")  # type: ignore[union-attr]
        size = cells.seconds_in(own) or (_STEPS if re.search(cells.IN_STEPS, own) else None)
        if not cell:
            raise InputError("the delay is missing")
        if None not in (size, unit) and size != unit:
            raise InputError(f"{excerpt(cell)} is not in the column's own unit")
        number, size = (cell, unit) if size is None else (number, size)
        number = cells.plain_number(number, mark) if re.search(r"\d", number) else number
        if not size:
            return to_integer(number, "the delay", 0, MAX_DELAY)
        return in_steps(to_fraction(number, "the delay") * size, sample_time, "the delay")

    expected, timed = None, set()
    while chunk := list(itertools.islice(rows, _CHUNK)):
        lines, values = [line for line, _ in chunk], [row[column] for _, row in chunk]
        mark = cells.decimal_mark([[x.rstrip("µμmnusec ") for x in values]], lines, table.separator)
        for line, row in chunk:
            cell = row[column] + (f" {row[units[0]]}" if units and row[column] else "")
            try:
                if counters:
                    expected = _next_step(row[counters[0]], expected)
                delay = convert(cell, mark)
                timed.add(cell[-1].isdigit())
                if len(timed) > 1 and unit is None:
                    raise InputError(f"{excerpt(cell)} is ambiguous, as only some of the delays have a unit")
            except InputError as error:
                raise InputError(f"line {line}: {error}") from None
            yield delay
        if clocks and not counters:
            _refuse_uneven([row[clocks[0]] for _, row in chunk], lines, table.separator)


def _is_unit(cell: str) -> bool:
    return bool(cells.seconds_in(cell) or re.search(cells.IN_STEPS, cell.lower()))


def _next_step(cell: str, expected: int | None) -> int | None:
    if cell.startswith("#"):  # a spreadsheet's error hides the number, but the row is in its place
        return None if expected is None else expected + 1
    step = int(cell) if cell.isascii() and cell.isdigit() and len(cell) < 19 else None
    if step is None:
        step = to_integer(
            re.sub(r",0{1,2}$|[,. '](?=\d{3}$)(?!000)", "", cell), "the step", -(10**18), 10**18
        )
    if expected is not None and step != expected:
        fault = "some are missing" if step > expected else "they are out of order"
        raise InputError(
            f"step {step} follows step {expected - 1}, so {fault}; a trace needs a row for every step"
        )
    return step + 1


def _refuse_uneven(column: Sequence[str], lines: Sequence[int], separator: str) -> None:
    """Times must not go back, nor jump where they are otherwise regular."""
    if is_timestamp(column):
        # Whether 14:30 is in hours or in minutes, it is as even.
        column = [f"0:{x:0>5}" if re.fullmatch(r"\d+:\d\d(\.\d+)?", x) else x for x in column]
        times = seconds(column, lines, "the time")
    else:
        times = cells.numbers(column, lines, "," if any("," in x for x in column) else ".", "the time")
    strides = np.diff(times)
    usual = float(np.median(strides)) if len(strides) > 3 else float(np.min(strides, initial=math.inf))
    wrong = ~(strides >= 0) | ((strides > 1.5 * usual) & (usual > 0))
    if wrong.any():
        index = int(np.argmax(wrong)) + 1
        raise InputError(
            f"line {lines[index]}: the time {excerpt(column[index])} does not follow evenly on the one "
            "before; a trace needs a row for every step"
        )


def _unnamed(table: Table) -> Iterator[Row]:
    """With no header: a value to a line, one long row, or rows of step and delay. Gives step and delay."""
    if table.above and _columns(table.above[-1:], f"{_STEP[3:]}|{_TIME}"):
        raise InputError(
            f"the only column is {excerpt(table.above[-1])}; if it holds the delays, name it 'delay'"
        )
    rows = (
        (line, row[: max(1, len(row) - sum(1 for _ in itertools.takewhile("".__eq__, reversed(row))))])
        for line, row in table.rows
    )
    head = list(itertools.islice(rows, 3))
    if len(head) == 1 and len(head[0][1]) > 2:
        yield from ((head[0][0], [str(step), cell]) for step, cell in enumerate(head[0][1]))
        return
    paired = len(head) == 3 and all(len(row) == 2 and row[0].isdigit() for _, row in head)
    paired = paired and int(head[1][1][0]) == int(head[0][1][0]) + 1
    for step, (line, row) in enumerate(itertools.chain(head, rows)):
        if len(row) == 2 and _is_unit(row[1]):
            row = [" ".join(row)]
        if len(row) != 1 + paired:
            raise InputError(
                f"line {line}, {excerpt(table.separator.join(row))}, is ambiguous: put one whole number on "
                "each line, or add a header that names one column 'delay'"
            )
        yield line, row if paired else [str(step), *row]
