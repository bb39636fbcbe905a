"""Recorded delays, from a text or CSV file as loggers and spreadsheets save it."""

from __future__ import annotations

import csv
import functools
import io
import itertools
import os
import re
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..arithmetic.exact import PASTED, to_integer
from ..common.files import FilePath, detect_encoding, reading
from ..errors import InputError, excerpt
from ..problems.values import MAX_DELAY

MAX_ENTRIES = 50_000_000
MAX_LINE = 2**20

_TIME_UNIT = re.compile(r"(?<![a-z])([mµμun]?s|m?secs?|(milli|micro|nano)?seconds?)(?![a-z])")
_PROSE = re.compile(r"[^\W\d]{6}|\d+([-./])\d\d?\1\d")  # a long word, or a date
_MISSING = re.compile(r"[+-]?(nan|inf|infinity|#?n/?a|null|none|#[a-z/0]+[!?])")

_Line = tuple[int, str]


def read_trace(path: FilePath) -> NDArray[np.int32]:
    """The delays in a file, one for each step. What could be read in two ways is refused."""
    name = os.fspath(path)
    with reading(path) as file:
        assert isinstance(file, io.BufferedReader)
        with io.TextIOWrapper(file, detect_encoding(file.peek(4)[:4]), errors="replace") as text:
            try:
                return pack(_delays(_lines(text)), "the trace")
            except (InputError, csv.Error) as error:
                raise InputError(f"{name}: {error}") from None


def pack(delays: Iterable[int], name: str) -> NDArray[np.int32]:
    """Checked delays as an array of bounded size."""
    packed = np.fromiter(itertools.islice(delays, MAX_ENTRIES + 1), dtype=np.int32)
    if len(packed) > MAX_ENTRIES:
        raise InputError(f"{name} is past the limits: it has more than {MAX_ENTRIES:,} delays")
    if not len(packed):
        raise InputError(f"{name} has no delays; give one whole number of steps for each step")
    return packed


def _lines(text: io.TextIOBase) -> Iterator[_Line]:
    """The numbered lines that hold anything."""
    for number, line in enumerate(iter(lambda: text.readline(MAX_LINE), ""), 1):
        if len(line) == MAX_LINE:
            raise InputError(f"line {number} is past the limits: it is over 1 MB; put one delay on each line")
        if not line.isascii():
            line = line.translate(PASTED)
        if line.strip(' \t\n\x1a,;|"'):
            yield number, line.strip(" \n\x1a")


def _delays(lines: Iterator[_Line]) -> Iterator[int]:
    above: list[str] = []
    for first, second in itertools.pairwise(itertools.chain(lines, [(0, "#")])):
        titled = re.search(r"[^\W\d]{4}", first[1]) and _is_header(second[1])
        if _is_data(first[1]) and not titled:
            break
        if first[0] > 1000:
            raise InputError("the first 1000 lines hold no delay; is this a trace?")
        above.append(first[1])
    else:
        return
    rows = (line for line in itertools.chain([first, second], lines) if not _is_comment(line[1]))
    separator = next((mark for mark in ";\t|," if mark in re.sub(r'"[^"]*"', "", first[1])), " ")
    cells = _cells(first[1], separator)
    header = next((line for line in reversed(above) if not _is_comment(line)), above[-1] if above else "")
    names = _cells(header.lower().lstrip("# "), separator)

    named = _delay_columns(names)
    # Words set apart by spaces over a single value are a title, and not the names of columns.
    if len(cells) == 1 and (separator == " " or len(names) < 2 or not named):
        column, width = 0, 1
        if named and len(names) <= 3:
            _refuse_time_unit(header.lower())
        elif names in (["step"], ["index"], ["j"], ["time"], ["t"]):
            raise InputError(f"the only column is {excerpt(header)}; if it holds the delays, name it 'delay'")
    elif len(named) > 1:
        raise InputError(f"{len(named)} columns could be the delay; name just one of them 'delay'")
    elif named and (len(names) >= len(cells) or len(names) == 1 == len(header.split())):
        column, width = named[0], len(names)
        _refuse_time_unit(names[column])
    else:
        yield from _unnamed(rows, separator)
        return
    for number, line in rows:
        cells = [line] if line.isdigit() else _cells(line, separator)
        if len(cells) > width:
            raise InputError(
                f"line {number}, {excerpt(line)}, has {len(cells)} values, not {width}; delays are whole "
                "numbers with no comma in them"
            )
        yield _delay(cells[column] if column < len(cells) else "", number, separator)


def _unnamed(rows: Iterator[_Line], separator: str) -> Iterator[int]:
    """Several values to a line and no header: one long row, or rows of step and delay."""
    head = list(itertools.islice(rows, 3))
    cells = _cells(head[0][1], separator)
    if len(head) == 1 and len(cells) > 2:
        yield from (_delay(cell, head[0][0], separator) for cell in cells)
        return
    start = int(cells[0]) if len(head) == 3 and re.fullmatch(r"[0-9]{1,18}", cells[0]) else None
    for index, (number, line) in enumerate(itertools.chain(head, rows)):
        cells = _cells(line, separator)
        if start is None or len(cells) != 2 or cells[0] != str(start + index):
            raise InputError(
                f"line {number}, {excerpt(line)}, is ambiguous: put one whole number on each line, or add a "
                "header that names one column 'delay'"
            )
        yield _delay(cells[1], number, separator)


def _is_comment(line: str) -> bool:
    return line.startswith("#") and not _MISSING.match(line.lower())


def _is_header(line: str) -> bool:
    return "delay" in line.lower() and not _is_comment(line) and not re.search(r"\d", line)


def _is_data(line: str) -> bool:
    """Whether a line is the first row of values. A spoilt value must not pass for a title."""
    cells = [cell.strip(" \"'").lower() for cell in re.split(r"[,;\t|]", line)]
    if _is_comment(line):
        return False
    return any(
        _MISSING.fullmatch(cell) or (re.match(r"[+-]?\.?\d", cell) and not _PROSE.search(cell))
        for cell in (cells if "delay" not in line.lower() else ())
    )


def _cells(line: str, separator: str) -> list[str]:
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(None if separator == " " else separator)
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _delay_columns(names: list[str]) -> list[int]:
    exact = [index for index, name in enumerate(names) if name in ("delay", "delays", "d", "d(j)")]
    return exact or [index for index, name in enumerate(names) if "delay" in name]


def _refuse_time_unit(name: str) -> None:
    if _TIME_UNIT.search(name):
        raise InputError(
            f"the column {excerpt(name)} is in units of time, and delays are counted in steps; "
            "divide by the sample time and round up"
        )


def _delay(cell: str, number: int, separator: str) -> int:
    if len(cell) < 10 and cell.isascii() and cell.isdigit():
        return int(cell)
    try:
        return _spelled_otherwise(cell, separator)
    except InputError as error:
        raise InputError(f"line {number}: {error}") from None


@functools.lru_cache(maxsize=256)
def _spelled_otherwise(cell: str, separator: str) -> int:
    if not cell:
        raise InputError("the delay is missing")
    if separator == ";" and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell):
        raise InputError(f"the point in {excerpt(cell)} is ambiguous; write the delay with digits only")
    return to_integer(re.sub(r",0{1,2}$", "", cell), "the delay", 0, MAX_DELAY)
