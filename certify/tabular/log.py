"""A plant's log: the columns that a fit needs, as numbers."""

from __future__ import annotations

import hashlib
import io
import itertools
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from ..common.files import FilePath, reading
from ..errors import InputError, excerpt
from ..problems.names import Label
from . import cells
from .table import open_table
from .times import is_timestamp, seconds

MAX_ROWS = 5_000_000


@dataclass(frozen=True, kw_only=True)
class Log:
    """Rows with no gap. `lines` has each row's line in the file."""

    values: NDArray[np.float64]  # a column for each name that was asked for
    times: NDArray[np.float64] | None
    timed: bool  # the times are known to be in seconds
    counted: bool = False  # or known to be in steps
    labels: tuple[str, ...]
    lines: NDArray[np.int64]
    gaps: NDArray[np.int64]  # the lines that were left out


def digest(path: FilePath) -> str:
    """The SHA-256 of a file."""
    with reading(path) as file:
        assert isinstance(file, io.BufferedReader)
        return hashlib.file_digest(file, "sha256").hexdigest()


def _label(typed: str) -> Label:
    return Label.of(re.sub(r"\(([^()]*)\)$", r"[\1]", " ".join(typed.split())))


def _places(names: Sequence[str], wanted: str) -> list[int]:
    """The columns of this name: to the letter, or else but for their unit, or else but for their case."""
    name = _label(wanted).name
    for match in (
        lambda x: x == wanted.strip(),
        lambda x: _label(x) == _label(wanted),
        lambda x: _label(x).name == name,
        lambda x: re.sub(r"[\s_-]", "", _label(x).name.casefold()) == re.sub(r"[\s_-]", "", name.casefold()),
        lambda x: x.partition(", ")[0] == name,  # as in "Pressure, bar"
    ):
        if found := [index for index, x in enumerate(names) if match(x)]:
            return found
    return []


def place_of(names: Sequence[str], wanted: str) -> int:
    """The one column that is meant."""
    if len(found := _places(names, wanted)) > 1:
        listed = " and ".join(excerpt(names[index]) for index in found[:3])
        raise InputError(f"{len(found)} columns could be {excerpt(wanted)}: {listed}; rename all but one")
    if not found:
        raise InputError(f"the log has no column {excerpt(wanted)}")
    return found[0]


def _clocks(header: Sequence[str], time: str | None) -> list[str]:
    """The column of times, or else a date's and a time of day's, with a comma between their names."""
    if time is None or _places(header, time) or time.count(",") != 1:
        return list(filter(None, [time]))
    return [name.strip() for name in time.split(",")]


def read_log(path: FilePath, names: Sequence[str], time: str | None, decimal: str | None) -> Log:
    """The named columns. `time` may name two, a date and a time of day. `decimal` is ".", "," or None."""
    if not os.path.isfile(path) and os.path.exists(path):
        raise InputError(f"{os.fspath(path)} must be a plain file, so that its hash can be recorded")
    missing = [*names, *filter(None, [time])]

    def is_header(header: Sequence[str]) -> bool:
        absent = [name for name in (*names, *_clocks(header, time)) if not _places(header, name)]
        if len(absent) < len(missing):
            missing[:] = absent
        return not absent

    with open_table(path, is_header) as table:
        if not table.names:
            shown = f" The lines above the numbers end in {table.above[-1][:200]!r}" if table.above else ""
            raise InputError(f"no header has a column {' or '.join(map(excerpt, missing or names))}.{shown}")
        wanted = [*names, *(clocks := _clocks(table.names, time))]
        places = [place_of(table.names, name) for name in wanted]
        if len(set(places)) < len(places):
            raise InputError("one column is named twice among the inputs, the output and the time")
        pick, lines, rows = itemgetter(*places), [], []
        for line, row in itertools.islice(table.rows, MAX_ROWS + 1):
            if row != table.names:  # joined files repeat their header
                lines.append(line)
                rows.append(pick(row))
        if len(rows) > MAX_ROWS:
            raise InputError(f"the log is past the limits: it has more than {MAX_ROWS:,} rows")
        columns = [[row[index] for row in rows] for index in range(len(places))]
        if len(clocks) == 2:
            columns[-2:] = [
                [f"{day} {clock}" if day and clock else "" for day, clock in zip(*columns[-2:], strict=True)]
            ]
        stamped = len(clocks) == 2 or (time is not None and is_timestamp(columns[-1]))
        plain = columns[: len(columns) - stamped]
        mark = decimal or cells.decimal_mark(plain, lines, table.separator)
        read = [cells.numbers(column, lines, mark, name) for column, name in zip(plain, wanted, strict=False)]
        named = [
            with_unit(name, table.names[place], table.units[place])
            for place, name in zip(places, wanted, strict=True)
        ]
        unit = cells.unit_of_time(named[-1]) if time is not None else None
        if stamped:
            read.append(seconds(columns[-1], lines, wanted[-1]))
        elif unit is not None:
            read[-1] = read[-1] * float(unit)
    values, numbered = np.column_stack(read), np.array(lines, dtype=np.int64)
    whole = ~np.isnan(values).any(axis=1)
    return Log(
        values=values[whole, : len(names)],
        times=None if time is None else values[whole, -1],
        timed=stamped or unit is not None,
        counted=time is not None and bool(re.search(cells.IN_STEPS, named[-1].lower())),
        labels=distinct(named, names),
        lines=numbered[whole],
        gaps=numbered[~whole],
    )


def distinct(named: Sequence[str], asked: Sequence[str]) -> tuple[str, ...]:
    """The names with their units; or as they were asked for, where "T (in)" and "T (out)" would both be T."""
    stems = [Label.of(name).name for name in named[: len(asked)]]
    return tuple(named[i] if stems.count(stems[i]) == 1 else name for i, name in enumerate(asked))


def with_unit(asked: str, column: str, unit: str = "") -> str:
    """The name that was asked for, with the unit that the file gives it."""
    name, typed = _label(asked)
    own = _label(column).unit or unit.strip("-")
    if typed and own and typed != own:
        raise InputError(f"the column {excerpt(name)} is in {excerpt(own)}, not in {excerpt(typed)}")
    return f"{name} [{typed or own}]" if typed or own else name
