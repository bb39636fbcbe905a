"""`check` and `solve` with the paper's theorems."""

from fractions import Fraction

import pytest

import certify
from certify.theorems.paper.proof import bracket, prove
from support.problems import ROW_NAMES, ROWS, example, solved

rows = pytest.mark.parametrize("row", ROWS, ids=ROW_NAMES)


@rows
def test_the_example_gives_the_reference_figures(row):
    result = solved("paper", row.algorithm, row.max_delay)
    assert float(result.epsilon) == pytest.approx(row.repaired_epsilon, rel=1e-5, abs=0)
    assert float(result.sigma) == pytest.approx(row.repaired_sigma, abs=0.01)
    for end in result.printed_epsilon:
        assert float(end) == pytest.approx(row.printed_epsilon, rel=1e-5, abs=0)
    assert result.epsilon < result.epsilon_upper <= result.epsilon * (1 + Fraction(1, 10**9))
    assert certify.verify(result.certificate).accepted


@rows
def test_the_papers_tables_are_proved(row):
    problem = example(row.algorithm, row.max_delay)
    result = certify.check(problem, epsilon=row.table_epsilon, sigma=row.table_sigma, method="paper")
    assert (result.verdict, result.printed.verdict) == ("proved", "proved")
    assert result.sigma == Fraction(row.table_sigma)
    assert certify.verify(result.certificate).accepted
    wanted = {"rho1", "rho2", "rho3", "rho4", "delta_g", "delta_y", "delta", "delta_out", "sigma_y"}
    for quantities in (result.quantities, result.printed.quantities):
        assert wanted | ({"sigma_eta"} if problem.unbiased else set()) <= quantities.keys()


def test_tables_puts_our_figures_beside_the_papers():
    for ours, row in zip(certify.tables(), ROWS, strict=True):
        assert (ours.algorithm, ours.max_delay, ours.table_proved) == (row.algorithm, row.max_delay, True)
        assert (ours.table_sigma, ours.table_epsilon) == (
            Fraction(row.table_sigma),
            Fraction(row.table_epsilon),
        )
        assert ours.paper.epsilon == solved("paper", row.algorithm, row.max_delay).epsilon
        misprinted = (row.algorithm, row.max_delay) == ("unbiased", 5)
        assert (abs(ours.decay / ours.table_decay - 1) > 0.06) == misprinted


@pytest.mark.parametrize("limits", [{}, {"sigma": 1.2}, {"sigma1": 1.5}, {"tolerance": 0.05}], ids=str)
@pytest.mark.parametrize("max_delay", [0, 5])
def test_no_sigma_on_a_grid_passes_at_epsilon_upper(limits, max_delay):
    result = solved("paper", "classical", max_delay, **limits)
    assert certify.verify(result.certificate).accepted
    assert result.epsilon_upper <= result.epsilon * (1 + Fraction(1, 10**9))
    nudges = [0, *(Fraction(sign, 10**power) for sign in (-1, 1) for power in range(1, 13))]
    for nudge in nudges:
        assert not prove(result.problem, result.epsilon_upper, result.sigma * (1 + nudge)).proved


UNIT = {"hessian": [1, 1], "sigma0": 1, "delta_q": 1, "max_delay": 1, "k": 1, "amplitudes": [-0.01]}


@pytest.mark.parametrize(
    "keys",
    [
        UNIT | {"algorithm": "classical", "sigma": 2, "epsilon": 1e-3},
        UNIT | {"algorithm": "unbiased", "lambda": 0.1, "omega_h": 1, "sigma": 2, "epsilon": 1e-3},
        example("classical", q0=-1e4, sigma=1.6, epsilon=1e-4),
    ],
    ids=["negative amplitude, classical", "negative amplitude, unbiased", "negative q0"],
)
def test_what_passes_as_printed_only_through_a_sign_is_not_proved(keys):
    assert [certify.check(keys, method=m).verdict for m in ("paper", "energy", "best")] == ["not-proved"] * 3


def test_between_the_repaired_and_the_printed_limit_nothing_is_certified():
    result = certify.check(example("classical"), epsilon="7.05e-11", method="paper")
    assert (result.verdict, result.printed.verdict, result.certificate) == ("not-proved", "proved", None)


@pytest.mark.parametrize("rtol", ["1e-2", "1e-12"])
def test_rtol_sets_the_width_of_the_bracket(rtol):
    result = certify.solve(example(), method="paper", rtol=rtol)
    assert Fraction(rtol) / 100 < result.epsilon_upper / result.epsilon - 1 <= Fraction(rtol)


@pytest.mark.parametrize("guess", ["1/3", "0.3334", "1e-4", "2000"])
def test_a_bad_guess_costs_only_time(guess):
    root, rtol, blur = Fraction(1, 3), Fraction(1, 10**9), Fraction(1, 10**12)
    (low, _), (high, _) = bracket(
        Fraction(guess), rtol, lambda x: x < root - blur or None, lambda x: x > root + blur or None
    )
    assert low < root < high <= low * (1 + rtol)
