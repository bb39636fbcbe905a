"""The energy bound, as the toolkit sees it."""

from __future__ import annotations

from ..inputs import box_without_ball, sinusoidal_room
from ..record import COMMON_KEYS, Estimator, Theorem
from . import proof
from .search import EnergySearch
from .words import WORDS

ENERGY = Theorem(
    words=WORDS,
    algorithms=("unbiased", "classical"),
    keys=COMMON_KEYS | {"lambda", "omega_h", "alpha0"},
    lacks=box_without_ball,
    room=sinusoidal_room,
    check=proof.check,
    solve=proof.solve,
    witness=proof.EnergyWitness.read,
    argument=proof.restate,
    every_smaller=lambda _: True,
    tuning=Estimator(
        time=lambda ar, problem, epsilon, lifts: EnergySearch(ar, problem).time_to_tolerance(epsilon, lifts),
        hints=lambda ar, problem: EnergySearch(ar, problem).better_lifts(),
    ),
)
