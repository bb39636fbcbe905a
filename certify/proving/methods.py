"""`check` and `solve`, and the choice between the theorems."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from ..arithmetic.base import Arithmetic
from ..arithmetic.exact import LEAST_EPSILON_EXPONENT, RESULT_EXPONENT, Number
from ..arithmetic.ledger import PRECISIONS, Ledger
from ..certificates.certificate import Certificate
from ..errors import InputError
from ..problems.file import ProblemSource, load_problem
from ..problems.problem import Problem
from ..problems.values import positive
from ..theorems import verdicts
from ..theorems.catalog import THEOREMS, theorems
from ..theorems.inputs import Inputs
from ..theorems.record import Theorem
from ..theorems.result import Result

RTOL = Fraction(1, 10**9)


def check(
    source: ProblemSource = None, *, epsilon: Number | None = None, method: str = "best", **overrides: object
) -> Result:
    """Is this step certified? `epsilon` defaults to the problem's; other keywords override its keys.

    `method` names a theorem, or is "best". Where several prove the step, "best" takes the stronger claim:
    fewer steps to the tolerance, then the smaller ultimate bound, then the smaller σ.
    """
    problem = load_problem(source, **overrides)
    step = problem.epsilon if epsilon is None else positive(epsilon, "epsilon", RESULT_EXPONENT)
    if step is None:
        raise InputError(
            "missing: epsilon, the step to check. `certify solve` finds the largest certified one"
        )
    if step < Fraction(1, 10**LEAST_EPSILON_EXPONENT):
        raise InputError(f"epsilon is past the limits: it must be at least 1e-{LEAST_EPSILON_EXPONENT}")

    def run(theorem: Theorem) -> Result:
        return _blocked(problem, theorem, step) or theorem.check(problem, step)

    def weakness(outcome: Result) -> tuple[Any, ...]:
        if outcome.failure is not None:
            return 1, outcome.verdict != "undecided", -(outcome.failure.passing_epsilon or 0)
        return 0, outcome.steps_to_tolerance or 0, outcome.ultimate_bound or 0, outcome.sigma

    return _winner(sorted(map(run, candidates(problem, method)), key=weakness))


def solve(
    source: ProblemSource = None, *, method: str = "best", rtol: Number = RTOL, **overrides: object
) -> Result:
    """The largest certified step, and the σ that gives it. Other keywords override the problem's keys.

    With "paper", `epsilon` and `epsilon_upper` bracket the theorem's ε* to `rtol`, relative.
    """
    problem, width = load_problem(source, **overrides), positive(rtol, "rtol")
    if not Fraction(1, 10**12) <= width <= Fraction(1, 10):
        raise InputError("rtol must be from 1e-12 to 0.1")
    outcome = largest(problem, method, width)
    return THEOREMS[outcome.method].annotate(outcome, width)


def largest(problem: Problem, method: str, rtol: Fraction = RTOL) -> Result:
    """`solve` without the as-printed figure."""
    outcomes = [_blocked(problem, t, None) or t.solve(problem, rtol) for t in candidates(problem, method)]
    return _winner(sorted(outcomes, key=lambda outcome: -(outcome.epsilon or 0)))


def restate(claimed: Certificate) -> Result:
    """The theorem's conditions at a certificate's witnesses. Its other claims are the checker's to judge."""
    theorem = THEOREMS[claimed.method]
    return Result(
        problem=claimed.problem,
        verdict="undecided",
        method=claimed.method,
        epsilon=claimed.epsilon,
        sigma=claimed.sigma,
        _argument=None if theorem.uncovered(claimed.problem) else theorem.argument(claimed),
    )


def candidates(problem: Problem, method: str) -> list[Theorem]:
    """The theorems to try: those that cover the problem, or else those that can say why they do not."""
    named = theorems(method)
    suited = [theorem for theorem in named if problem.algorithm in theorem.algorithms] or named
    return [theorem for theorem in suited if not theorem.uncovered(problem)] or suited[::-1]


def _winner(ranked: list[Result]) -> Result:
    return dataclasses.replace(ranked[0], alternative=ranked[1]) if ranked[1:] else ranked[0]


def _blocked(problem: Problem, theorem: Theorem, epsilon: Fraction | None) -> Result | None:
    """The failure, if the problem has one that no ε can mend."""
    if keys := theorem.uncovered(problem):
        return verdicts.not_covered(problem, theorem.words, epsilon, keys, _who_covers(problem))
    ledger = Ledger(PRECISIONS[0])
    theorem.room(Inputs(ledger.exact, problem))
    if ledger.verdict != "not-proved":
        return None
    argument = partial(_room, theorem.room, problem)
    return verdicts.result(problem, theorem.words, epsilon, problem.sigma, ledger, argument)


def _who_covers(problem: Problem) -> str:
    if able := [method for method, theorem in THEOREMS.items() if not theorem.uncovered(problem)]:
        return f"Use the method {' or '.join(able)}."
    return (
        "No other theorem covers it either. Without an algorithm, `certify tune` finds a loop that one does."
    )


def _room(room: Callable[[Inputs[Any]], object], problem: Problem, _: object, exact: Arithmetic[Any]) -> None:
    room(Inputs(exact, problem))
