"""A result in an engineer's words, for the terminal and the report. Bounds are rounded to their safe side."""

from __future__ import annotations

import math
from fractions import Fraction

from ..arithmetic.exact import round_nearest, text_down, text_up, to_text
from ..arithmetic.ledger import Condition, end_text
from ..certificates.certificate import Certificate
from ..problems.problem import Problem, law, settles
from ..theorems.catalog import THEOREMS
from ..theorems.result import Result

NOT_UNSTABLE = "The conditions are only sufficient: this does not mean that the loop is unstable."

_UNITS = ((31_557_600, "years"), (86_400, "days"), (3600, "h"), (60, "min"))


def theorem_name(method: str, problem: Problem) -> str:
    """The theorem that a method uses for this problem."""
    return THEOREMS[method].words.name(problem)


def steps(count: Fraction | int, problem: Problem) -> str:
    """A number of steps, rounded up, with its time if the problem has a `sample_time`."""
    text = f"{math.ceil(count):,} steps" if count < 10**7 else f"{text_up(Fraction(count))} steps"
    return text + duration(count, problem)


def duration(count: Fraction | int, problem: Problem) -> str:
    """The time of some steps, in brackets after a space; empty if the problem has no `sample_time`."""
    if problem.sample_time is None:
        return ""
    seconds = count * problem.sample_time
    size, unit = next(((size, unit) for size, unit in _UNITS if seconds >= 2 * size), (1, "s"))
    return f" ({text_up(seconds / size, 3)} {unit})"


def guarantee(certificate: Certificate) -> str:
    """What a certificate claims, in a sentence."""
    sigma, every = to_text(certificate.sigma), f"For every step size ε up to {to_text(certificate.epsilon)}"
    if certificate.ultimate_bound is None:
        return (
            f"{every}, the error |θ̂ − θ*| at step j is at most {sigma}·(1 − ελ)^j, so it converges to zero."
        )
    ball = text_up(certificate.ultimate_bound)
    return f"{every}, the error |θ̂ − θ*| never exceeds {sigma}, and settles within {ball}."


def assumptions(problem: Problem) -> list[str]:
    """What every claim about a problem rests on."""
    region = "" if problem.sigma1 is None else f" within {to_text(problem.sigma1)} of θ*"
    matrix = "−H" if problem.goal == "maximize" else "H"
    delay = f"each measurement is 0 to {problem.max_delay:,} steps old" if problem.max_delay else "no delay"
    return [
        f"a fixed map that is exactly quadratic{region}, with the eigenvalues of {matrix} in "
        f"[{to_text(problem.hessian[0])}, {to_text(problem.hessian[1])}]",
        f"a start within {to_text(problem.sigma0)} of θ*, and Q* within {to_text(problem.delta_q)} "
        f"of {to_text(problem.q0)}",
        f"{delay}; no noise; exact arithmetic",
    ]


def figures(certificate: Certificate) -> list[tuple[str, str]]:
    """The numbers of a certificate, each with a label. Rates and step counts are those at its own ε."""
    problem, period = certificate.problem, certificate.period
    rows = [("epsilon", to_text(certificate.epsilon)), ("sigma", to_text(certificate.sigma))]
    if certificate.epsilon_upper is not None:
        rows.insert(
            1, ("epsilon_upper", f"{to_text(certificate.epsilon_upper)} (there no σ passes this theorem)")
        )
    rows += [
        ("period T", f"{period:,} steps" if period < 10**30 else f"about {text_up(Fraction(period))} steps"),
        ("dither", _frequencies(problem, period)),
    ]
    if (share := certificate._witness.contraction(certificate)) is not None:
        rows.append(("rate", f"1 − {text_down(share)} per step"))
    else:
        rows.append(("rate", f"exp(−{text_down(1 / certificate.steps_per_efold)}) per step"))
    rows.append(("per e-fold", steps(certificate.steps_per_efold, problem)))
    if certificate.ultimate_bound is not None:
        settled = certificate.steps_to_ultimate_bound
        when = ", in the limit" if settled is None else f", after {steps(settled, problem)}"
        rows.append(("ultimate bound", text_up(certificate.ultimate_bound) + when))
    if problem.tolerance is not None and certificate.steps_to_tolerance is not None:
        when = steps(certificate.steps_to_tolerance, problem)
        rows.append(("tolerance", f"within {to_text(problem.tolerance)} for good after {when}"))
    return rows


def _frequencies(problem: Problem, period: int) -> str:
    def listed(first: Fraction) -> str:
        n = problem.dimension
        texts = [to_text(round_nearest(first * i, 4)) for i in (range(1, n + 1) if n <= 4 else (1, 2, n))]
        return ", ".join(texts if n <= 4 else [*texts[:2], "…", texts[2]])

    text = f"{listed(Fraction(math.tau) / period)} rad/step"
    return (
        text if problem.sample_time is None else f"{text} ({listed(1 / (period * problem.sample_time))} Hz)"
    )


def shortfall(condition: Condition) -> str:
    """How a condition fails: its left side from below, its right side from above."""
    left, right = end_text(condition.left.lower, False), end_text(condition.right.upper, True)
    excess = end_text(condition.margin.upper.copy_negate(), False, 2)
    return f"needs {left} {'<' if condition.strict else '≤'} {right}; over by {excess}"


def failure_rows(result: Result) -> list[tuple[str, str]]:
    """Why a result is not proved, and what to change."""
    failure = result.failure
    if failure is None:
        return []
    condition, terms = failure.condition, THEOREMS[result.method].words.terms
    if condition is None:
        rows = [("reason", failure.reason)]
    else:
        place = f", rung {condition.rung}" if condition.rung > 1 else ""
        rows = [("condition", f"{condition.name}{place}: {failure.reason}")]
        if condition.holds is False:
            rows.append(("by how much", shortfall(condition)))
    if result.sigma is not None and condition is not None and condition.name == "main":
        rows.append(("at sigma", f"{to_text(result.sigma)}; no other σ was found to pass"))
    if failure.dominant_term is not None:
        rows.append(("largest term", f"{failure.dominant_term}: {terms[failure.dominant_term].meaning}"))
    return [*rows, ("what to change", failure.remedy)] if failure.remedy else rows


def hints(result: Result) -> list[str]:
    """What would make a proved result more useful, where its figures alone do not show it."""
    problem = result.problem
    found: list[str] = []
    if result.certificate is None:
        return found
    (least, most), start = problem.hessian, problem.sigma0
    overshoots = problem.sigma is None and result.certificate.sigma**2 * least > 4 * most * start**2
    if overshoots or (problem.tolerance is None and (result.ultimate_bound or 0) >= start):
        found.append(
            "This step comes with a bound far from the start. Set sigma"
            f"{'' if not settles(problem) else ' or tolerance'} to trade some of it for a tighter one."
        )
    if not law(problem).filters and abs(problem.q0) > problem.delta_q + most * start**2 / 2:
        found.append(
            "The classical loop pays for the size of q0. To go faster, subtract q0 from every measurement "
            "and certify with q0 = 0, or use the unbiased loop."
        )
    return found


def alternative_line(other: Result) -> str:
    """What the method that lost gives."""
    name = theorem_name(other.method, other.problem)
    name = name[0].upper() + name[1:]
    if other.certificate is not None:
        ultimate = f", ultimate bound {text_up(other.ultimate_bound)}" if other.ultimate_bound else ""
        epsilon, sigma = text_down(other.certificate.epsilon, 5), text_up(other.certificate.sigma)
        return f"{name} proves ε = {epsilon} with σ = {sigma}{ultimate}."
    passing = other.failure.passing_epsilon if other.failure else None
    return f"{name} proves ε only up to {to_text(passing)}." if passing else f"{name} gives no proof here."
