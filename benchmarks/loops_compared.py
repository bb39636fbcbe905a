"""The four loops on the PV module: `python benchmarks/loops_compared.py`. It takes a few minutes.

For each: the certified steps to 0.4 V in steady sun, the smallest ball, and the fastest change of sunlight
under which 0.4 V is still certified.
"""

from __future__ import annotations

from fractions import Fraction
from pathlib import Path
from typing import Any

import certify

PROBLEM = Path(__file__).parents[1] / "examples" / "pv-module.toml"
# In a step of 1 ms, under a ramp of 1 W/m² a second: bounds for pvlib's model from 900 to 1100 W/m².
VALUE_DRIFT, SLOPE_DRIFT = Fraction("0.00031"), Fraction("0.000021")


def tuned(algorithm: str, ramp: float = 0, tolerance: float = 0.4) -> certify.Tuning:
    """The classical loop is given the reading less 300 W, since it pays for the level."""
    keys: dict[str, Any] = {"q0": 300 * (algorithm != "classical"), "delta_q": 5}
    if ramp:
        keys |= {
            "value_drift": VALUE_DRIFT * Fraction(str(ramp)),
            "slope_drift": SLOPE_DRIFT * Fraction(str(ramp)),
        }
    return certify.tune(PROBLEM, algorithm=algorithm, tolerance=tolerance, max_dither=0.9, **keys)


def fastest_ramp(algorithm: str) -> float:
    """In W/m² a second, to two digits. The answer itself is proved."""
    low, high = 0.001, 1000.0
    while (middle := float(f"{(low * high) ** 0.5:.2g}")) not in (low, high):
        low, high = (middle, high) if tuned(algorithm, middle).proved else (low, middle)
    return low if tuned(algorithm, low).proved else 0


def main() -> None:
    """Print a row for each loop."""
    for algorithm in ("stepped", "washout", "unbiased", "classical"):
        steady, ball = tuned(algorithm).result, tuned(algorithm, tolerance=1e-3).reachable
        steps = steady and steady.steps_to_tolerance
        print(
            f"{algorithm}: {steps:,} steps, ball {float(ball or 0)} V, ramp {fastest_ramp(algorithm)} W/m²/s",
            flush=True,
        )


if __name__ == "__main__":
    main()
