"""`check` and `solve` with the energy bound."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial, reduce
from itertools import chain
from typing import Any

from ...arithmetic.base import Arithmetic, N
from ...arithmetic.exact import MAX_DIGITS, count_up, round_down, round_up, to_text
from ...arithmetic.intervals import Interval, Intervals, Undecided
from ...arithmetic.ledger import Ledger, decide
from ...certificates.certificate import AT, UP_TO, Certificate, decay
from ...problems.problem import Problem, floor_share, settles
from .. import verdicts
from ..inputs import Inputs, limit_conditions
from ..numbers import search_numbers
from ..result import Argument, Result
from .constants import Step
from .search import Edge, EnergySearch, Plan
from .statement import Ladder, Stage, conclude, premises
from .window import Rung
from .words import WORDS


@dataclass(frozen=True)
class EnergyWitness:
    """The ladder, as a certificate holds it."""

    ladder: Ladder[Fraction]

    @classmethod
    def read(cls, fields: Mapping[str, Any]) -> EnergyWitness:
        """From a certificate's fields, as the checker read them."""
        rungs = (Rung(*(rung.get(name, Fraction(0)) for name in Rung._fields)) for rung in fields["ladder"])
        return cls(Ladder(tuple(rungs), fields.get("radius")))

    def to_dict(self) -> dict[str, Any]:
        rungs, radius = self.ladder
        listed = [{name: to_text(value) for name, value in rung._asdict().items() if value} for rung in rungs]
        return ({} if radius is None else {"radius": to_text(radius)}) | {"ladder": listed}

    def envelope(self, certificate: Certificate) -> Callable[[int], float]:
        problem, stairs = certificate.problem, [(0, certificate.sigma), *self.stairs(certificate)]
        floats = [(start, float(reach)) for start, reach in stairs]
        return partial(_bound, floats, certificate.epsilon * problem.lambda_, float(floor_share(problem)))

    def stairs(self, certificate: Certificate) -> list[tuple[int, Fraction]]:
        if certificate.ultimate_bound is None:
            return []
        # Short, and clearly above the rungs' own bounds, so that Coq can tell the two apart.
        exact = staircase(certificate.problem, certificate.epsilon, self.ladder)
        return [(start, round_up(reach * (1 + Fraction(1, 10**15)), 15)) for start, reach in exact]


def _bound(stairs: Sequence[tuple[int, float]], rate: Fraction, floor: float, step: int) -> float:
    return min(reach for start, reach in stairs if start <= step) * max(decay(rate, step), floor)


def every_smaller(problem: Problem) -> bool:
    """With drift, a slower loop tracks worse and a longer period sees more of it."""
    return not problem.value_drift


def restate(claimed: Certificate) -> Argument:
    """The theorem at a certificate's own witnesses."""
    assert isinstance(claimed._witness, EnergyWitness)
    return partial(argue, claimed.problem, claimed.epsilon, claimed._witness.ladder, claimed.sigma)


def argue(
    problem: Problem,
    epsilon: Fraction,
    ladder: Ladder[Fraction] | None,
    sigma: Fraction | None,
    ar: Arithmetic[N],
    exact: Arithmetic[Any],
) -> list[Stage[N]] | None:
    """State the theorem at one ε for one ladder, and, if σ is given, what is claimed of it."""
    if not premises(Inputs(exact, problem), epsilon):
        return None
    step = Step(Inputs(ar, problem), epsilon)
    stages = None if ladder is None else conclude(step, ladder)
    if stages is not None and sigma is not None:
        _claim(problem, stages, sigma, ar, exact)
    return stages


def _claim(
    problem: Problem, stages: Sequence[Stage[N]], sigma: Fraction, ar: Arithmetic[N], exact: Arithmetic[Any]
) -> None:
    reach = reduce(ar.max, (stage.reach for stage in stages))
    ar.require("overshoot", reach, ar.given("sigma", sigma), strict=False)
    limit_conditions(Inputs(exact, problem), sigma)
    if settles(problem):
        ultimate = ar.let("ultimate_bound", stages[-1].reach * ar.of(floor_share(problem)))
        if problem.tolerance is not None:
            ar.require("tolerance", ultimate, ar.given("tolerance", problem.tolerance))


def prove(problem: Problem, epsilon: Fraction, ladder: Ladder[Fraction] | None) -> Result:
    """The verdict at one ε for one ladder, with about the least σ that it gives."""

    def run(ledger: Ledger) -> tuple[list[Stage[Interval]], Fraction] | None:
        stages = argue(problem, epsilon, ladder, None, ledger, ledger.exact)
        if stages is None:
            return None
        sigma = _short_sigma(problem, reduce(ledger.max, (stage.reach for stage in stages)))
        _claim(problem, stages, sigma, ledger, ledger.exact)
        return stages, sigma

    ledger, conclusion = decide(run)
    if ladder is None and ledger.verdict == "undecided":
        return verdicts.no_witness(problem, WORDS, epsilon)
    stages, sigma = conclusion or ([], None)
    certificate = None
    if ladder is not None and sigma is not None and ledger.verdict == "proved":
        claims = {} if not settles(problem) else _settling(ledger, problem, epsilon, stages, sigma)
        certificate = verdicts.certificate(
            ledger,
            problem,
            WORDS,
            epsilon,
            sigma,
            EnergyWitness(ladder),
            scope=UP_TO if every_smaller(problem) else AT,
            **claims,
        )
    argument = partial(argue, problem, epsilon, ladder, sigma)
    return verdicts.result(problem, WORDS, epsilon, sigma, ledger, argument, certificate)


def _short_sigma(problem: Problem, reach: Interval) -> Fraction:
    """`reach`, rounded up to four digits, or to more where the limits on σ call for them."""
    rational, least, most = Inputs(Ledger(reach.bits).exact, problem), reach.lower(), reach.upper()
    if least is None or most is None:
        raise Undecided("the overshoot is too large to write out")
    most *= 1 + Fraction(1, 2 ** (reach.bits - 2))  # clear of the rounding of σ itself
    if not limit_conditions(rational, least):
        return round_up(most, 4)
    for digits in range(4, MAX_DIGITS + 30):
        if limit_conditions(rational, sigma := round_up(most, digits)):
            return sigma
    raise Undecided("the overshoot is too near its limit")


def _steps(
    problem: Problem, epsilon: Fraction, stages: Sequence[Stage[Interval]]
) -> list[tuple[int, Fraction]]:
    """For each rung, a step by which it has been reached, and the bound on the error from then on."""
    reaches, starts = [verdicts.top(stage.reach) for stage in stages], [Fraction(problem.max_delay)]
    for stage in stages:
        if stage.duration is not None:
            starts.append(starts[-1] + verdicts.top(stage.duration) / epsilon)
    return [(count_up(start), max(reaches[index:])) for index, start in enumerate(starts)]


def _settling(
    ar: Intervals, problem: Problem, epsilon: Fraction, stages: Sequence[Stage[Interval]], sigma: Fraction
) -> dict[str, Any]:
    """The claims of a loop that settles in a ball. proofs/energy-bound.md derives them."""
    steps, floor, rate = _steps(problem, epsilon, stages), floor_share(problem), epsilon * problem.lambda_

    def faded(start: int, ratio: Fraction) -> int:
        """A step from `start` on by which the dither has shrunk by this ratio."""
        return start if ratio <= 1 else max(start, count_up(verdicts.top(ar.log(ar.of(ratio))) / rate))

    efolds = [
        verdicts.top((end - problem.max_delay) / (1 + ar.log(ar.of(sigma) / stage.reach)))
        for stage, (end, _) in zip(stages, steps[1:], strict=False)
    ]
    claims: dict[str, Any] = {
        "steps_to_ultimate_bound": faded(steps[-1][0], 1 / floor),
        "ultimate_bound": steps[-1][1] * floor,
        "steps_per_efold": max([*efolds, 1 / rate if floor < 1 else 0]),
    }
    if (limit := problem.tolerance) is not None:
        claims["steps_to_tolerance"] = min(
            faded(start, x / limit) for start, x in steps if x * floor <= limit
        )
    return claims


def staircase(problem: Problem, epsilon: Fraction, ladder: Ladder[Fraction]) -> list[tuple[int, Fraction]]:
    """The envelope of a loop that settles, its fading aside: (from this step on, this bound)."""
    _, stages = decide(lambda ledger: argue(problem, epsilon, ladder, None, ledger, ledger.exact))
    return [] if stages is None else _steps(problem, epsilon, stages)


def check(problem: Problem, epsilon: Fraction) -> Result:
    """The verdict at ε, with the first ladder that the intervals accept. A failure comes with advice."""
    if epsilon > 1:  # a premise fails, and the search's numbers might overflow
        return verdicts.with_advice(WORDS, prove(problem, epsilon, None), solve(problem, Fraction(0)))
    with search_numbers(problem, epsilon) as ar:
        search = EnergySearch(ar, problem)
        for lift in search.likely_lifts():
            if outcome := _first_proved(search, epsilon, search.plans(epsilon, lift)):
                return outcome
        if (edge := search.largest()) is None:
            return prove(problem, epsilon, None)
        lifts = (search.least_lift(epsilon, edge.lift + 0.1), edge.lift)
        plans = chain.from_iterable(search.plans(epsilon, lift) for lift in lifts)
        if epsilon <= edge.epsilon:  # the search may miss, but a ladder holds for every smaller ε
            plans = chain(plans, search.plans(edge.epsilon, edge.lift))
        if outcome := _first_proved(search, epsilon, plans):
            return outcome
        attempt = search.attempt(epsilon, edge)
        outcome = prove(problem, epsilon, None if attempt is None else search.witnesses(attempt))
        return outcome if outcome.proved else verdicts.with_advice(WORDS, outcome, _prove_edge(search, edge))


def _first_proved(search: EnergySearch, epsilon: Fraction, plans: Iterator[Plan]) -> Result | None:
    outcomes = (prove(search.problem, epsilon, search.witnesses(plan)) for plan in plans)
    return next((outcome for outcome in outcomes if outcome.proved), None)


def solve(problem: Problem, rtol: Fraction) -> Result:
    """The largest ε for which the search finds a ladder, in five digits whatever `rtol` is."""
    with search_numbers(problem) as ar:
        search = EnergySearch(ar, problem)
        return _prove_edge(search, search.largest())


def _prove_edge(search: EnergySearch, edge: Edge | None) -> Result:
    if edge is not None:
        for share in ("1", "0.999", "0.9", "0.1"):  # floats may have been too hopeful
            epsilon = round_down(edge.epsilon * Fraction(share), 5)
            if outcome := _first_proved(search, epsilon, search.plans(epsilon, edge.lift)):
                return outcome
    return verdicts.no_witness(search.problem, WORDS, None)
