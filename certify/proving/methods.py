"""`check` and `solve`, and the choice between the theorems."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any, cast

from ..arithmetic.base import Arithmetic
from ..arithmetic.exact import LEAST_EPSILON_EXPONENT, RESULT_EXPONENT, Number
from ..arithmetic.ledger import PRECISIONS, Ledger
from ..certificates.certificate import Certificate, Method
from ..errors import InputError
from ..problems.file import ProblemSource, load_problem
from ..problems.problem import Problem, choice, positive
from ..theorems import verdicts
from ..theorems.energy import proof as energy
from ..theorems.inputs import Inputs, gain_conditions, room_conditions
from ..theorems.paper import proof as paper
from ..theorems.result import Argument, Result

RTOL = Fraction(1, 10**9)

_CHECK: dict[Method, Callable[[Problem, Fraction], Result]] = {"paper": paper.check, "energy": energy.check}
_SOLVE: dict[Method, Callable[[Problem, Fraction], Result]] = {"paper": paper.solve, "energy": energy.solve}


def check(
    source: ProblemSource = None, *, epsilon: Number | None = None, method: str = "best", **overrides: object
) -> Result:
    """Is this step certified? `epsilon` defaults to the problem's; other keywords override its keys.

    `method` is "paper", "energy" or "best". Where both prove the step, "best" takes the stronger claim:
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

    def run(name: Method) -> Result:
        return _blocked(problem, name, step) or _CHECK[name](problem, step)

    def weakness(outcome: Result) -> tuple[Any, ...]:
        if outcome.failure is not None:
            return 1, outcome.verdict != "undecided", -(outcome.failure.passing_epsilon or 0)
        return 0, outcome.steps_to_tolerance or 0, outcome.ultimate_bound or 0, outcome.sigma

    return _winner(sorted(map(run, methods(method)), key=weakness))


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
    if outcome.method == "paper" and outcome.epsilon is not None:
        return dataclasses.replace(
            outcome, printed_epsilon=paper.printed_epsilon(problem, outcome.epsilon, width)
        )
    return outcome


def largest(problem: Problem, method: str, rtol: Fraction = RTOL) -> Result:
    """`solve` without the as-printed figure."""
    outcomes = [_blocked(problem, name, None) or _SOLVE[name](problem, rtol) for name in methods(method)]
    return _winner(sorted(outcomes, key=lambda outcome: -(outcome.epsilon or 0)))


def restate(claimed: Certificate) -> Result:
    """The theorem's conditions at a certificate's witnesses. Its other claims are the checker's to judge."""
    problem, epsilon, sigma = claimed.problem, claimed.epsilon, claimed.sigma
    if claimed.method == "paper":
        argument: Argument = partial(paper.argue, problem, epsilon, sigma, False)
    else:
        argument = partial(energy.argue, problem, epsilon, claimed._ladder, sigma)
    return Result(
        problem=problem,
        verdict="undecided",
        method=claimed.method,
        epsilon=epsilon,
        sigma=sigma,
        _argument=argument,
    )


def methods(method: str) -> tuple[Method, ...]:
    """The theorems that a method's name stands for."""
    name = choice(method, "method", (*_SOLVE, "best"))
    return tuple(_SOLVE) if name == "best" else (cast(Method, name),)


def _winner(ranked: list[Result]) -> Result:
    return dataclasses.replace(ranked[0], alternative=ranked[1]) if ranked[1:] else ranked[0]


def _blocked(problem: Problem, method: Method, epsilon: Fraction | None) -> Result | None:
    """The failure, if the problem has one that no ε can mend."""

    def argument(_: Arithmetic[Any], exact: Arithmetic[Any]) -> None:
        p = Inputs(exact, problem)
        gain_conditions(p)
        room_conditions(p)

    ledger = Ledger(PRECISIONS[0])
    argument(ledger, ledger.exact)
    if ledger.verdict != "not-proved":
        return None
    return verdicts.result(problem, method, epsilon, problem.sigma, ledger, argument)
