"""A real solar module: pvlib's single-diode model, with its CEC entry for a 300 W Canadian Solar panel.

Run this file to certify pv-module.toml, and to run that controller on the model. It needs the `pv` extra.
"""

from __future__ import annotations

import collections
import random
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from pvlib import pvsystem

import certify

METER_STEP = 400 / 4096  # W: twelve bits over 400 W


@cache
def _module() -> Any:
    return pvsystem.retrieve_sam("CECMod")["Canadian_Solar_Inc__CS6K_300MS"]


@cache
def diode(sunlight: float = 1000, celsius: float = 25) -> Any:
    """The five parameters of the single-diode equation, with the sunlight in W/m²."""
    keys = ("alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust")
    return pvsystem.calcparams_cec(sunlight, celsius, *(_module()[key] for key in keys))


def power(theta: Sequence[Any], sunlight: float = 1000, celsius: float = 25) -> Any:
    """The power in W at the voltage theta[0]."""
    return theta[0] * pvsystem.i_from_v(theta[0], *diode(sunlight, celsius))


def peak(sunlight: float = 1000, celsius: float = 25) -> float:
    """The voltage of greatest power."""
    return float(pvsystem.max_power_point(*diode(sunlight, celsius))["v_mp"])


def run(certificate: certify.Certificate, start: float, steps: int, seed: int = 0) -> list[float]:
    """The estimate's distance from the peak at each step, behind the meter and a random delay."""
    controller, rng, best = certify.Controller(certificate, theta0=[start]), random.Random(seed), peak()
    bus: collections.deque[float] = collections.deque(maxlen=certificate.problem.max_delay + 1)
    errors = []
    for _ in range(steps):
        errors.append(abs(float(controller.estimate[0]) - best))
        bus.append(round(power(controller.ask().tolist()) / METER_STEP) * METER_STEP)
        controller.tell(rng.choice(bus))
    return errors


def sweep() -> str:
    """The text of pv-sweep.csv: the meter's readings from 26 V to 38 V, in steps of 20 mV."""
    volts = (step / 50 for step in range(1300, 1901))
    rows = (f"{v:.2f},{round(power([v]) / METER_STEP) * METER_STEP:.3f}\n" for v in volts)
    return "voltage [V],power [W]\n" + "".join(rows)


def main(picture: str = "pv-run.png") -> None:
    """Draw runs from both sides of the peak under the certified envelope."""
    result = certify.tune(Path(__file__).with_name("pv-module.toml")).result
    assert result is not None and result.certificate is not None and result.problem.tolerance is not None
    certificate, steps = result.certificate, range(129)
    figure = Figure(figsize=(7, 3.4), layout="constrained")
    axes = figure.subplots()
    envelope = [certificate.envelope(step) for step in steps]
    axes.fill_between(steps, envelope, step="post", color="C2", alpha=0.15, linewidth=0)
    axes.step(steps, envelope, where="post", color="C2", label="certified envelope")
    for side, word, color in ((-1, "below", "C0"), (1, "above", "C1")):
        errors = run(certificate, peak() + 0.999 * side, len(steps))
        axes.step(steps, errors, where="post", color=color, label=f"pvlib's module, from 1 V {word} the peak")
    due, tolerance = certificate.steps_to_tolerance or 0, float(result.problem.tolerance)
    axes.plot(
        [due, steps[-1]],
        [tolerance] * 2,
        ":",
        color="black",
        label=f"{tolerance} V, certified from step {due}",
    )
    axes.set(xlabel="step (1 ms each)", ylabel="error in voltage [V]", xlim=(0, steps[-1]), ylim=(0, 1.05))
    axes.legend()
    figure.savefig(picture, dpi=130)
    print(f"Wrote {picture}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
