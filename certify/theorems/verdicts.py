"""From the ledger of a proof to a result: its certificate, or the reason why it has none."""

from __future__ import annotations

import dataclasses
from fractions import Fraction
from typing import Any

from ..arithmetic.exact import count_up, round_down, round_up, text_down
from ..arithmetic.intervals import Interval, Intervals
from ..arithmetic.ledger import Condition, Ledger, decide
from ..certificates.certificate import Certificate, Method, bare
from ..problems.problem import Problem
from .glossary import CONDITIONS, TERMS
from .result import Argument, Failure, Result


def top(value: Interval) -> Fraction:
    """A rational upper bound of a quantity of a finished proof."""
    upper = value.upper()
    assert upper is not None, "a proof's quantities are bounded by its witnesses"
    return upper


def certificate(
    ar: Intervals, problem: Problem, method: Method, epsilon: Fraction, sigma: Fraction, **claims: Any
) -> Certificate:
    """The certificate of a proof. What follows from ε and σ alone is added to the method's own claims."""
    rate = epsilon * (problem.lambda_ if problem.unbiased else problem.k * problem.hessian[0])
    efold = round_up(max(1 / rate, claims.pop("steps_per_efold", 0)), 10)
    if problem.tolerance is not None and sigma <= problem.tolerance:
        claims["steps_to_tolerance"] = 0
    elif problem.tolerance is not None and problem.unbiased:
        claims["steps_to_tolerance"] = count_up(top(ar.log(ar.of(sigma / problem.tolerance))) / rate)
    if not problem.unbiased:  # both limits are bounds too, so rounding need not pass them
        claims["ultimate_bound"] = min(
            round_up(claims["ultimate_bound"], 7), sigma, problem.tolerance or sigma
        )
    return Certificate(
        problem=bare(problem),
        method=method,
        epsilon=epsilon,
        sigma=sigma,
        period=problem.period(epsilon),
        steps_per_efold=efold,
        **claims,
    )


def result(
    problem: Problem,
    method: Method,
    epsilon: Fraction | None,
    sigma: Fraction | None,
    ledger: Ledger,
    argument: Argument,
    proved: Certificate | None = None,
) -> Result:
    """The result of one run of a theorem."""
    assert (proved is not None) == (ledger.verdict == "proved")
    return Result(
        problem=problem,
        verdict=ledger.verdict,
        method=method,
        epsilon=epsilon,
        sigma=sigma,
        certificate=proved,
        failure=None if proved else _failure(ledger),
        quantities=ledger.quantities(),
        conditions=tuple(ledger.conditions),
        _argument=argument,
    )


def no_witness(problem: Problem, method: Method, epsilon: Fraction | None) -> Result:
    """The result when the search has nothing for the intervals to try."""
    failure = Failure(
        condition=None,
        reason="the search found no witness for the theorem",
        dominant_term=None,
        passing_epsilon=None,
        remedy="Loosen sigma, sigma1 or the tolerance, or lower k.",
    )
    return Result(
        problem=problem, verdict="not-proved", method=method, epsilon=epsilon, sigma=None, failure=failure
    )


def with_advice(failed: Result, largest: Result) -> Result:
    """Add to a failure the ε that does pass, and, if it names no term, the one that limits that ε."""
    failure = failed.failure
    if failure is None or largest.certificate is None or failed.epsilon is None:
        return failed
    epsilon = round_down(largest.certificate.epsilon, 4)
    if epsilon >= failed.epsilon:
        return failed
    term = failure.dominant_term or dominant_term(shares(replay(largest)))
    remedy = f"Lower epsilon to {text_down(epsilon)}, which is proved. {failure.remedy}".strip()
    advice = dataclasses.replace(failure, passing_epsilon=epsilon, dominant_term=term, remedy=remedy)
    return dataclasses.replace(failed, failure=advice)


def replay(outcome: Result) -> Ledger:
    """The ledger of a result's proof."""
    argument = outcome._argument
    return decide(lambda ledger: argument(ledger, ledger.exact) if argument else None)[0]


def shares(ledger: Ledger) -> dict[str, float]:
    """How the terms divide up the margin of the tightest main condition. They add up to 1."""
    if (bound := ledger.terms.get((0, "bound"))) is not None:
        drift = bound["drift"] / ledger.values[0, "delta_y"]
        terms = {name: drift * term for name, term in ledger.terms[0, "delta_y"].items()}
        terms |= {"ripple": bound["ripple"], "start": bound["start"] - ledger.of(ledger.inputs[0, "sigma0"])}
    else:
        points = [(c.rung, c.name.removeprefix("descent"), c) for c in ledger.conditions if c.rung]
        points = [(rung, at, c) for rung, at, c in points if c.name == "descent" + at]
        if (0, "fading") not in ledger.values:  # a classical loop's lower rungs limit its ball, not its step
            points = [point for point in points if point[0] == 1]
        if not points:
            return {}

        def strain(rung: int, at: str, condition: Condition) -> tuple[bool, Fraction]:
            used = ledger.values[rung, "error" + at] / ledger.values[rung, "gradient" + at]
            return not condition.holds, used.lower() or Fraction(0)

        rung, at, _ = max(points, key=lambda point: strain(*point))
        terms = dict(ledger.terms[rung, "error" + at])
        terms["pace"] = ledger.values[rung, "cost" + at] * ledger.values.get((0, "fading"), 0)
    total = sum(terms.values(), ledger.of(0))
    if not ledger.less(ledger.of(0), total):
        return {}
    parts = {name: float((term / total).lower() or 0) for name, term in terms.items()}
    return dict(sorted(((name, part) for name, part in parts.items() if part > 0), key=lambda item: -item[1]))


def dominant_term(parts: dict[str, float]) -> str | None:
    """The largest of the shares."""
    return next(iter(parts), None)


def _failure(ledger: Ledger) -> Failure:
    open_ones = [c for c in ledger.conditions if c.holds is False] or [
        c for c in ledger.conditions if not c.holds
    ]
    condition = open_ones[0] if open_ones else None
    if ledger.verdict == "undecided" or condition is None:
        reason = f"a comparison is still open at {ledger.bits} bits"
        remedy = "Move epsilon or sigma by a little."
        return Failure(
            condition=condition, reason=reason, dominant_term=None, passing_epsilon=None, remedy=remedy
        )
    meaning, remedy = CONDITIONS[condition.name]
    term = dominant_term(shares(ledger))
    return Failure(
        condition=condition,
        reason=meaning,
        dominant_term=term,
        passing_epsilon=None,
        remedy=remedy or (TERMS[term].remedy if term else ""),
    )
