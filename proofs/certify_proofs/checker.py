"""Runs a certificate's checks, at rising precision until they are decided."""

import threading
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, Protocol

from flint import ctx, fmpq

from . import energy, loop, paper
from .comparisons import NamedChecks
from .outcome import Outcome
from .reader import Keys, read


class Method(Protocol):
    """A theorem's module: the keys it adds to a certificate, its premises, and the rest of its checks."""

    def keys(self, unbiased: bool, present: Mapping[str, object]) -> Keys: ...
    def premises(self, p: loop.Loop, eps: fmpq) -> NamedChecks: ...
    def conditions(self, p: loop.Loop, claims: Mapping[str, Any]) -> NamedChecks: ...


METHODS: dict[str, Method] = {"paper": paper, "energy": energy}
PRECISIONS = (128, 512, 2048, 8192)
_PRECISION_LOCK = threading.Lock()  # Arb's precision is one setting for the whole process


def check(data: bytes) -> Outcome:
    fields = read(data, {name: method.keys for name, method in METHODS.items()})
    with _PRECISION_LOCK:
        before = ctx.prec
        try:
            for bits in PRECISIONS:
                ctx.prec = bits
                outcome = _attempt(fields, bits)
                if outcome.verdict != "undecided":
                    break
        finally:
            ctx.prec = before
    return outcome


def _attempt(fields: dict[str, Any], bits: int) -> Outcome:
    count, still_open = 0, ""
    for name, result in _checks(_exact(fields)):
        count += result.count
        if result.holds is False:
            return Outcome("rejected", f"The check {name} fails: it needs {result.needs}.", count, fields)
        if result.holds is not True and not still_open:
            still_open = f"The check {name} is still open at {bits} bits: it needs {result.needs}."
    return Outcome("undecided" if still_open else "accepted", still_open, count, fields)


def _checks(claims: dict[str, Any]) -> NamedChecks:
    method, p = METHODS[claims["method"]], loop.Loop(claims["problem"])
    yield from method.premises(p, claims["epsilon"])
    yield from loop.conditions(p, claims)
    yield from method.conditions(p, claims)


def _exact(value: Any) -> Any:
    """The same fields with FLINT's rationals, which mix with balls, in place of Python's."""
    if isinstance(value, dict):
        return {key: _exact(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_exact(entry) for entry in value]
    return fmpq(value.numerator, value.denominator) if isinstance(value, Fraction) else value
