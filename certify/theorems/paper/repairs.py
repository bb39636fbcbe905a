"""The repairs to the paper that bear on a problem, and what the paper gives without them."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from ...arithmetic.exact import text_down, to_text
from ...arithmetic.ledger import PRECISIONS, Ledger, end_text
from ...certificates.certificate import bare
from ...common.blocks import Block, Formula, Heading, Row, Span, Table, Text
from ...problems.problem import Problem
from .. import verdicts
from ..inputs import Inputs, sinusoidal_room
from ..result import Result
from .proof import as_printed, prove, solve, with_printed_epsilon
from .words import WORDS

_COMPARED = (
    "rho1",
    "rho2",
    "rho3",
    "rho4",
    "sigma_y",
    "sigma_eta",
    "delta_g",
    "delta",
    "delta_out",
    "delta_y",
    "bound",
)


def repairs(problem: Problem, epsilon: Fraction | None) -> dict[int, str]:
    """The repairs that change a formula for this problem, by their numbers in proofs/paper-theorems.md."""
    delayed, n = problem.max_delay > 0, problem.dimension
    short = epsilon is not None and problem.period(epsilon) < 3 * (2 * n - 1)
    table = [
        (
            min(problem.amplitudes) < 0,
            "Amplitudes enter by their size. With signs, the printed theorem passes loops that diverge.",
        ),
        (
            not problem.unbiased and (problem.q0 < 0 or (problem.goal == "maximize" and problem.q0 != 0)),
            "Q₀ enters by its size. With its sign, the printed bound on the error can be false.",
        ),
        (
            problem.sigma1 is not None,
            "The map must be exactly quadratic within σ₁. The paper's remark on smooth maps has no term for "
            "the remainder.",
        ),
        (delayed, "Two constants of Lemma 1 were rounded down. The exact ones are used."),
        (
            True,
            "The proof's last step used the bound that it was proving. It is now evaluated one step ahead.",
        ),
        (
            delayed and problem.unbiased,
            "The bound on the delay's effect now allows for the larger dither of earlier steps.",
        ),
        (delayed, "Early samples may carry no dither at all, which doubles one term of that bound."),
        (
            problem.unbiased,
            "The filter's bound could grow as ε falls. It no longer does, so every smaller ε is covered.",
        ),
        (delayed and n * problem.max_delay <= 2, "A square root was missing from Lemma 1's third bound."),
        (delayed and short, "With so short a period, some terms of Lemma 1's first bound are doubled."),
    ]
    return {number: text for number, (bears, text) in enumerate(table, 1) if bears}


def repair_blocks(result: Result) -> Iterator[Block]:
    """The repairs, and the repaired values beside the printed ones."""
    problem = bare(result.problem)
    rtol = Fraction(1, 10**9)
    has_room = sinusoidal_room(Inputs(Ledger(PRECISIONS[0]).exact, problem))
    best = (
        with_printed_epsilon(solve(problem, rtol), rtol)
        if has_room
        else verdicts.no_witness(problem, WORDS, None)
    )
    shown = best
    if result.method == WORDS.method and result.epsilon is not None and result.sigma is not None:
        shown = prove(problem, result.epsilon, result.sigma)
    yield Heading("Repairs to the paper")
    yield Text(
        "The loop is that of Jbara, Fridman and Yang (arXiv:2604.04754). Their theorems need repairs before "
        "they can certify anything. "
        + (
            "This result uses the repaired form. "
            if result.method == WORDS.method
            else "This result uses this project's energy bound, and does not depend on them. "
        )
        + "For the paper's theorem, these repairs bear on this problem:"
    )
    yield Table(
        ("", "repair"), [[str(number), text] for number, text in repairs(problem, shown.epsilon).items()]
    )
    yield Heading("The values as printed", 3, "not a proof")
    if best.epsilon is not None and best.printed_epsilon is not None:
        printed = end_text(best.printed_epsilon.lower, False, 7)
        yield Text(
            f"The repaired theorem certifies ε up to {text_down(best.epsilon, 7)}. As printed, signs aside, "
            f"it would give {printed}."
        )
    if shown.epsilon is None or shown.sigma is None:
        yield Text("The paper's theorem gives no step size for this problem.")
        return
    unrepaired = as_printed(problem, shown.epsilon, shown.sigma)
    passes = "pass" if unrepaired.verdict == "proved" else "do not pass"
    yield Text(
        f"At ε = {to_text(shown.epsilon)} and σ = {to_text(shown.sigma)}, the printed inequalities {passes}."
    )
    names = [name for name in _COMPARED if name in shown.quantities and name in unrepaired.quantities]
    if names:
        rows: list[Row] = [
            [
                Formula(WORDS.symbol(name)),
                Span.of(shown.quantities[name], 8),
                Span.of(unrepaired.quantities[name], 8),
            ]
            for name in names
        ]
        yield Table(("", "repaired", "as printed"), rows)
