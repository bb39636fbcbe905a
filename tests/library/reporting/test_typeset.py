"""The report's formulas, read back as arithmetic, give the values that were proved."""

import math
import re

import pytest
from latex2mathml.converter import convert

import certify
from certify.reporting.typeset import BREAK, Typesetter
from certify.theorems.catalog import THEOREMS
from certify.theorems.verdicts import replay
from support.certified import KINDS
from support.problems import solved

WORDS = {
    BREAK: "",
    r"\left(": "(",
    r"\right)": ")",
    r",\; ": ",",
    r"\, ": "*",
    r"\cdot ": "*",
    r"\frac{": "divide(",
    "}{": ",",
    r"\sqrt{": "sqrt(",
    "^{": "**(",
    "}": ")",
    r"\mathrm{max}": "max",
    r"\mathrm{min}": "min",
    r"\ln": "log",
    r"\pi": "pi",
}


def evaluate(tex, values):
    words = WORDS | {name: f"({value!r})" for name, value in values.items()}
    pattern = "|".join(map(re.escape, sorted(words, key=len, reverse=True)))
    return eval(
        re.sub(pattern, lambda match: words[match[0]], tex), vars(math) | {"divide": lambda a, b: a / b}
    )


@pytest.mark.parametrize("method", ["paper", "energy"])
@pytest.mark.parametrize("algorithm", ["unbiased", "classical"])
@pytest.mark.parametrize("max_delay", [0, 5])
def test_each_formula_evaluates_to_its_enclosure(method, algorithm, max_delay):
    result = solved(method, algorithm, max_delay, sigma=2, sigma1=3, tolerance=0.5)
    words = THEOREMS[method].words
    ledger, tex = replay(result), Typesetter(words)
    result._argument(tex, tex)
    values = {words.symbol(name): float(value) for (rung, name), value in tex.inputs.items() if rung <= 1}
    defined = {
        key: entry.formula.split(" = ") for key, entry in tex.definitions.items() if key in ledger.values
    }
    defined = {key: sides for key, sides in defined.items() if key[0] <= 1}
    values |= {name: float(ledger.values[key].lower()) for key, (name, _) in defined.items()}
    claims = [
        (formula, values[name]) for key, (name, formula) in defined.items() if key[1] != "ultimate_bound"
    ]
    for condition in result.conditions:
        assert condition.name in words.conditions
        if condition.rung <= 1 and condition.name != "overshoot":  # which spans the rungs
            sides = re.split(r"< |\\le ", tex.conditions[condition.rung, condition.name])
            claims += zip(sides, (float(condition.left.lower), float(condition.right.lower)), strict=True)
    claims = [(formula, value) for formula, value in claims if r"\sum" not in formula]
    assert len(claims) > 15
    for formula, value in claims:
        assert evaluate(formula, values) == pytest.approx(value, rel=1e-9, abs=0), formula
    assert {term for terms in ledger.terms.values() for term in terms} - {"drift"} <= words.terms.keys()


@pytest.mark.parametrize("kind", KINDS)
def test_every_formula_of_a_real_plant_can_be_typeset(kind):
    keys = KINDS[kind] | {
        "third_derivative": 1,
        "noise": 0.001,
        "value_drift": 1e-8,
        "slope_drift": 1e-10,
        "sigma0": 1,
    }
    result = certify.solve(keys, alpha_min=0.5 if kind == "unbiased" else None)
    tex = Typesetter(THEOREMS[result.method].words)
    result._argument(tex, tex)
    formulas = [*tex.conditions.values(), *(entry.formula for entry in tex.definitions.values())]
    assert result.proved
    assert not any("\\" in convert(formula.replace(BREAK, "")) for formula in set(formulas))
