"""What the rest of the toolkit may know of a theorem."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ..arithmetic.floats import Floats
from ..certificates.certificate import Certificate, Witness
from ..common.blocks import Block
from ..problems.problem import Problem
from .glossary import Words
from .inputs import Inputs
from .result import Argument, Result

# The keys that every theorem takes into account, or that say nothing of the plant or the loop.
COMMON_KEYS = frozenset(
    {"algorithm", "hessian", "sigma0", "q0", "delta_q", "max_delay", "amplitudes", "k", "epsilon"}
    | {"sigma", "sigma1", "tolerance", "goal", "sample_time", "title", "simulation"}
)


@dataclass(frozen=True, kw_only=True)
class Estimator:
    """Quick, unproved figures, by which `tune` compares designs. A hint starts the theorem's search."""

    time: Callable[[Floats, Problem, Fraction, Sequence[float]], Any]  # ε × steps to the tolerance, or None
    hints: Callable[[Floats, Problem], Sequence[float]] = lambda _, __: ()  # better than the defaults, if any


@dataclass(frozen=True, kw_only=True)
class Theorem:
    """One theorem. `check` and `solve` are called only with a problem that it covers and that has room."""

    words: Words
    algorithms: Collection[str]
    keys: Collection[str]  # it proves nothing of a problem that has any other
    room: Callable[[Inputs[Any]], object]  # states the rational conditions that no ε can mend
    check: Callable[[Problem, Fraction], Result]  # at this ε
    solve: Callable[[Problem, Fraction], Result]  # to this relative width
    witness: Callable[[Mapping[str, Any]], Witness]  # from a certificate's fields, as the checker read them
    argument: Callable[[Certificate], Argument]
    tuning: Estimator
    annotate: Callable[[Result, Fraction], Result] = lambda result, _: result  # what `solve` adds for a user
    appendix: Callable[[Result], Iterable[Block]] | None = None  # for a report on any problem that it covers

    def uncovered(self, problem: Problem) -> list[str]:
        """What the problem has that this theorem does not cover, as it would be typed."""
        if problem.algorithm not in self.algorithms:
            return [f'algorithm = "{problem.algorithm}"']
        return [key for key in problem.to_dict() if key not in self.keys]
