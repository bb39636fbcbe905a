import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from certify import InputError
from certify.arithmetic.exact import (
    count_text,
    count_up,
    magnitude,
    round_down,
    round_up,
    to_fraction,
    to_text,
)
from certify.arithmetic.ledger import enclose


def rationals(count, seed=0):
    rng = random.Random(seed)
    for _ in range(count):
        top, bottom = (rng.choice([1, 10 ** rng.randrange(9), rng.randrange(1, 10**12)]) for _ in range(2))
        yield rng.choice([-1, 1]) * Fraction(top, bottom) * Fraction(10) ** rng.randint(-500, 500)


@pytest.mark.parametrize(
    "typed",
    [
        0.1,
        "0.1",
        " .1 ",
        "+1e-1",
        "1/10",
        "0.5 / 5",
        "1E\u22121",
        Decimal("0.10"),
        Fraction(1, 10),
        np.float64(0.1),
    ],
)
def test_a_number_is_the_decimal_as_typed(typed):
    assert to_fraction(typed, "k") == Fraction(1, 10)


@pytest.mark.parametrize("typed", [True, None, [1], 1j, "", "1e", "0x10", "1/2/3", "1/0", "١", "1 000"])
def test_what_is_no_number_is_refused_by_name(typed):
    with pytest.raises(InputError, match=r"^k "):
        to_fraction(typed, "k")


def test_text_is_never_rounded():
    for x in rationals(500):
        assert Fraction(to_text(x)) == x


def test_rounding_is_directed_and_tight():
    for x in rationals(500):
        power = magnitude(x)
        assert Fraction(10) ** power <= abs(x) < Fraction(10) ** (power + 1)
        for digits in (1, 4, 17):
            low, high = round_down(x, digits), round_up(x, digits)
            unit = Fraction(10) ** (power - digits + 1)
            assert low <= x <= high <= low + unit
            assert (low / unit).denominator == (high / unit).denominator == 1


def test_counts_round_up_and_print_exactly():
    for x in map(abs, rationals(300)):
        assert x <= Fraction(count_text(count_up(x))) == count_up(x) < x * (1 + Fraction(1, 10**14)) + 1


def test_a_printed_enclosure_holds_its_value():
    for x in rationals(300):
        low, high = map(Fraction, enclose(x, x).to_list())
        assert low <= x <= high <= low + abs(x) / 10**18
