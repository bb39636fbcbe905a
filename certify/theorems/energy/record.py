"""The energy bound, as the toolkit sees it."""

from __future__ import annotations

from ..inputs import sinusoidal_room
from ..record import COMMON_KEYS, Estimator, Theorem
from . import proof
from .search import EnergySearch
from .words import WORDS

ENERGY = Theorem(
    words=WORDS,
    algorithms=("unbiased", "classical"),
    keys=COMMON_KEYS | {"lambda", "omega_h", "alpha0"},
    room=sinusoidal_room,
    check=proof.check,
    solve=proof.solve,
    witness=proof.EnergyWitness.read,
    argument=proof.restate,
    tuning=Estimator(
        time=lambda ar, problem, epsilon, lifts: EnergySearch(ar, problem).time_to_tolerance(epsilon, lifts),
        hints=lambda ar, problem: EnergySearch(ar, problem).better_lifts(),
    ),
)
