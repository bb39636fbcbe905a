"""Every identity of proofs/energy_algebra.py is exactly zero."""

import inspect

import pytest

import energy_algebra


@pytest.mark.parametrize("identity", energy_algebra.IDENTITIES, ids=lambda identity: identity.__name__)
def test_identity_is_zero(identity):
    expressions = identity()
    assert expressions
    assert [expression for expression in expressions if expression != 0] == []


def test_every_identity_is_listed():
    public = {
        function
        for name, function in inspect.getmembers(energy_algebra, inspect.isfunction)
        if function.__module__ == energy_algebra.__name__ and not name.startswith("_")
    }
    assert public == set(energy_algebra.IDENTITIES)


@pytest.mark.parametrize("identity", [energy_algebra.orthonormal_waves, energy_algebra.demodulated_probe])
def test_a_period_below_the_rule_breaks_the_means(identity, monkeypatch):
    monkeypatch.setattr(energy_algebra, "SHAPES", ((2, 4),))
    assert any(expression != 0 for expression in identity())
