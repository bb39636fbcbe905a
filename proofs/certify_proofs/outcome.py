"""What the checker answers."""

from dataclasses import dataclass
from typing import Any, Literal


class Unreadable(ValueError):
    """The file is not a certificate of a known format, breaks a rule about its keys, or is past a limit."""


@dataclass(frozen=True)
class Outcome:
    verdict: Literal["accepted", "rejected", "undecided"]
    reason: str  # the check that failed or stayed open; empty when accepted
    checks: int  # how many comparisons were established
    fields: dict[str, Any]  # the certificate as it was read, with every number a Fraction
