"""`check` and `solve` with the energy bound."""

from fractions import Fraction

import pytest

import certify
from certify.theorems.energy.proof import prove
from certify.theorems.energy.statement import Ladder
from support import single_level
from support.problems import ROW_NAMES, ROWS, random_keys, solved

FLOORS = {("unbiased", 5): 1e-5, ("unbiased", 50): 1.2e-7, ("classical", 5): 2.4e-5, ("classical", 50): 3e-7}


@pytest.mark.parametrize("row", ROWS, ids=ROW_NAMES)
def test_the_example_beats_the_single_level_argument(row):
    result = solved("energy", row.algorithm, row.max_delay)
    yardstick = single_level.largest_epsilon(result.problem)
    assert yardstick == pytest.approx(row.single_level_epsilon, rel=5e-3, abs=0)
    assert result.epsilon > FLOORS.get((row.algorithm, row.max_delay), 2 * yardstick)
    assert result.epsilon_upper is None
    assert certify.verify(result.certificate).accepted


@pytest.mark.parametrize("seed", range(24))
def test_no_problem_gets_less_than_the_single_level_argument_gives(seed):
    problem = certify.load_problem(random_keys(seed, limits=False))
    yardstick = single_level.largest_epsilon(problem, [3**power for power in range(25)])
    assert certify.solve(problem, method="energy").epsilon >= yardstick > 0


@pytest.mark.parametrize("max_delay", [0, 5, 50])
def test_the_ultimate_bound_is_far_below_theorem_2s(max_delay):
    paper = solved("paper", "classical", max_delay)
    energy = certify.check(paper.problem, epsilon=paper.epsilon, method="energy")
    assert 100 * energy.ultimate_bound <= paper.ultimate_bound
    assert certify.verify(energy.certificate).accepted


@pytest.mark.parametrize("algorithm", ["unbiased", "classical"])
def test_a_tight_sigma_keeps_most_of_the_gain(algorithm):
    result = solved("best", algorithm, sigma=2)
    assert (result.method, result.alternative.method) == ("energy", "paper")
    assert result.sigma <= 2
    assert result.epsilon >= 100 * result.alternative.epsilon
    assert certify.verify(result.certificate).accepted


@pytest.mark.parametrize("max_delay", [0, 5])
def test_a_limit_on_sigma_costs_little_and_nothing_where_it_is_met(max_delay):
    free = solved("energy", max_delay=max_delay)
    assert solved("energy", max_delay=max_delay, sigma=free.sigma).epsilon == free.epsilon
    assert free.epsilon / 2 < solved("energy", max_delay=max_delay, sigma=2).epsilon < free.epsilon


@pytest.mark.parametrize("algorithm", ["unbiased", "classical"])
def test_every_smaller_step_is_proved_too(algorithm):
    top = solved("energy", algorithm)
    for share in ("1", "0.99", "0.5", "1e-3", "1e-40"):
        assert certify.check(top.problem, epsilon=top.epsilon * Fraction(share), method="energy").proved


def test_a_ladder_that_is_not_well_formed_proves_nothing():
    certificate = solved("energy", "classical").certificate
    first, second, *others = certificate._witness.ladder.rungs

    def proved(*rungs):
        return prove(certificate.problem, certificate.epsilon, Ladder(rungs, None)).proved

    assert proved(first, second, *others)
    assert not proved()
    assert not proved(second, first, *others)
    assert not proved(first._replace(rate=-first.rate), second, *others)
    assert not proved(first._replace(remainder=Fraction(0)), second, *others)
