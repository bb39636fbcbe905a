"""The descent theorem, as the toolkit sees it."""

from __future__ import annotations

from fractions import Fraction
from functools import partial

from ..record import COMMON_KEYS, REAL_PLANT_KEYS, Designer, Theorem
from . import proof
from .design import design
from .words import WORDS

DESCENT = Theorem(
    words=WORDS,
    algorithms=("stepped",),
    keys=COMMON_KEYS | REAL_PLANT_KEYS,
    room=lambda _: True,  # `box_room` holds in every `Problem`
    check=proof.check,
    solve=proof.solve,
    witness=lambda _: proof.DescentWitness(),
    argument=lambda claimed: partial(
        proof.argue, claimed.problem, claimed.epsilon, claimed.sigma, claimed.ultimate_bound or Fraction(0)
    ),
    every_smaller=lambda _: False,
    coq="Descent",
    tuning=Designer(design=design),
)
