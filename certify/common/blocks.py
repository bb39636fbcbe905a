"""What a report is made of. All text is plain here, and escaped by the templates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from ..arithmetic.ledger import Enclosure, end_text

Standing: TypeAlias = Literal["", "proved", "computed", "simulated", "not a proof"]


@dataclass(frozen=True)
class Formula:
    """LaTeX that the project wrote. It never holds a user's text."""

    tex: str


@dataclass(frozen=True)
class Bar:
    """A share, from 0 to 1."""

    share: float


@dataclass(frozen=True)
class Span:
    """The two ends of an enclosure."""

    lower: str
    upper: str

    @classmethod
    def of(cls, value: Enclosure, digits: int = 6) -> Span:
        """An enclosure, rounded outward."""
        return cls(end_text(value.lower, False, digits), end_text(value.upper, True, digits))


Cell: TypeAlias = str | Formula | Bar | Span
Row: TypeAlias = Sequence[Cell | tuple[Cell, ...]]


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2
    standing: Standing = ""


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Items:
    items: Sequence[str]


@dataclass(frozen=True)
class Table:
    """Rows of cells. A cell may be a tuple of parts, which are stacked."""

    head: Sequence[str]
    rows: Sequence[Row]


@dataclass(frozen=True)
class Picture:
    description: str
    png: bytes


@dataclass(frozen=True)
class PageEnd:
    """The end of the first printed page."""


@dataclass(frozen=True)
class Code:
    text: str
    download: str = ""  # a file name under which the page offers it


Block: TypeAlias = Heading | Text | Items | Table | Picture | Code | Formula | PageEnd
