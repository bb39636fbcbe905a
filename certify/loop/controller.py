"""Any of the control laws, one step at a time, for a plant that the caller owns."""

from __future__ import annotations

import dataclasses
import json
import math
import os
import sys
import warnings
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..algorithms.step import correct, probe
from ..arithmetic.exact import Number, text_down, to_integer, to_text
from ..certificates.certificate import AT, Certificate
from ..common.files import FilePath, write_text
from ..errors import InputError, excerpt
from ..problems.file import ProblemSource, load_problem
from ..problems.formats import least_format
from ..problems.problem import Problem, cost_sign, law, scales
from ..problems.syntax import read_table
from ..problems.values import not_negative
from ..proving.checking import load_source
from .gains import Gains, choose_epsilon

_FORMATS = ("es-certify-controller/1", "es-certify-controller/2")

_MARGIN = 10  # at the floor, the weakest dither still moves the map by this many times the noise
_ROUNDING = 4 * sys.float_info.epsilon  # relative error of a few operations in doubles
_LEAST_ALPHA = 1e-100  # keeps α² clear of underflow when θ* and Q* are both zero
_LARGEST = 1e100
_MOST_STEPS = 10**30


class DitherFloorWarning(UserWarning):
    """The dither has stopped shrinking, to stay above the noise. A certificate's cover ends here."""


class Controller:
    """Extremum seeking from a problem or a certificate: `ask` for an input, `tell` the measurement.

    `theta0` is the first input. `epsilon` defaults to that of the source; a certificate allows no
    larger one. `resolution` bounds the error of one measurement, in the units of the map; without
    it, the map is taken to be computed in doubles. The unbiased loop holds α at a floor that
    follows from the resolution, and then issues a `DitherFloorWarning`.
    """

    def __init__(
        self,
        source: ProblemSource | Certificate,
        *,
        theta0: ArrayLike,
        epsilon: Number | None = None,
        resolution: Number | None = None,
    ) -> None:
        loaded = load_source(source)
        self._epsilon = choose_epsilon(epsilon, loaded.epsilon)
        if not isinstance(loaded, Problem) and self._epsilon > loaded.epsilon:
            raise InputError(
                f"epsilon = {to_text(self._epsilon)} is above the certificate's {to_text(loaded.epsilon)}; "
                "to run uncertified, make the controller from the problem"
            )
        if not isinstance(loaded, Problem) and loaded.scope == AT and self._epsilon != loaded.epsilon:
            raise InputError(
                f"the certificate is for epsilon = {to_text(loaded.epsilon)} alone, and not for a "
                f"smaller one; "
                "check the problem at that epsilon"
            )
        problem = loaded if isinstance(loaded, Problem) else loaded.problem
        self._problem = dataclasses.replace(problem, epsilon=self._epsilon, simulation=None)
        self._gains = Gains.of(problem, self._epsilon)
        self._resolution = None if resolution is None else float(not_negative(resolution, "resolution"))

        self._sign = cost_sign(problem)
        self._alpha0, self._alpha_min = float(problem.alpha0), float(problem.alpha_min or _LEAST_ALPHA)
        # A resolution within the problem's own noise is certified, so it calls for no floor.
        self._excess = (
            None if self._resolution is None else self._resolution * (self._resolution > float(problem.noise))
        )
        self._law, amplitudes = law(problem), np.array(problem.amplitudes, dtype=float)
        self._wait = self._law.probing.wait(problem.max_delay)
        self._stride = self._gains.period if self._law.probing.projects else 1  # between two moves
        # The state is in the plant's units.
        self._scales = np.array(scales(problem), dtype=float)
        self._amplitudes, self._demodulation = amplitudes * self._scales, 2 / amplitudes * self._scales
        self._box = self._inner_box = None
        if problem.lower is not None:
            self._box = lower, upper = (
                np.array(problem.lower, dtype=float),
                np.array(problem.upper, dtype=float),
            )
            margin = np.abs(self._amplitudes) * self._law.probing.projects
            self._inner_box = lower + margin, upper - margin
        self._weakest = float(np.abs(amplitudes).min())
        self._stiffest = float(problem.hessian[1])
        self._dither_slope = self._stiffest * math.hypot(*amplitudes)
        self._noise_allowed = float(problem.hessian[0]) * self._weakest**2 / 2 / _MARGIN
        self._level = float(abs(problem.q0) + (problem.delta_q or 0))

        # A certified ε can make an update far smaller than the last digit of θ̂ or η,
        # so each sum carries what it has rounded off (Kahan's method). Between two moves of the
        # stepped loop, the carry holds the whole move so far.
        self._estimate = _clip(_vector(theta0, "theta0", problem.dimension), self._inner_box)
        self._estimate_carry = np.zeros(problem.dimension)
        self._eta = self._sign * float(problem.q0) if self._law.filters else 0.0
        self._eta_carry = 0.0
        self._floor_step: int | None = None
        self._enter(0)
        self._certified = not isinstance(loaded, Problem)
        if not isinstance(loaded, Problem):
            self._foresee_floor(loaded)

    @property
    def problem(self) -> Problem:
        """The problem in use."""
        return self._problem

    @property
    def epsilon(self) -> Fraction:
        """ε, the step size in use."""
        return self._epsilon

    @property
    def step(self) -> int:
        """j, the number of measurements told so far."""
        return self._step

    @property
    def estimate(self) -> NDArray[np.float64]:
        """θ̂(j), the estimate of the extremum point: the input without its dither."""
        return self._estimate.copy()

    @property
    def alpha(self) -> float:
        """α(j), the scale of the dither; 1 in the classical loop."""
        return self._alpha

    @property
    def floor_step(self) -> int | None:
        """The step since which α has been held, or None while the loop is exactly the paper's."""
        return self._floor_step

    def ask(self) -> NDArray[np.float64]:
        """θ(j), the input to apply now. It stays the same until the next `tell`."""
        return _clip(probe(self._estimate, self._alpha, self._amplitudes, self._wave), self._box)

    def tell(self, measurement: SupportsFloat | None) -> None:
        """Take y(j), the latest measurement however old it is, and move to the next step.

        Before step `max_delay` it is not used, and may be None. A measurement that cannot be
        used raises `InputError` and changes nothing.
        """
        holding = self._step < self._problem.max_delay
        value = 0.0 if holding and measurement is None else _scalar(measurement, "the measurement")
        if self._certified and self._step == self._wait and self._stride == 1:
            self._compare_first(value)
        if self._step >= self._wait:
            self._adapt(value)
        self._enter(self._step + 1)
        if self._floor_step is None and self._law.fades and self._at_floor():
            self._floor_step = self._step
            warnings.warn(
                f"from step {self._step} the dither is held at alpha = {self._alpha:.3g}, to stay above the "
                "measurement's resolution. No certificate covers later steps",
                DitherFloorWarning,
                stacklevel=2,
            )

    def run(
        self, function: Callable[[NDArray[np.float64]], SupportsFloat], *, steps: int
    ) -> NDArray[np.float64]:
        """Measure with `function` for `steps` more steps, and return the estimate."""
        for _ in range(to_integer(steps, "steps", 0, _MOST_STEPS)):
            self.tell(function(self.ask()))
        return self.estimate

    def to_dict(self) -> dict[str, Any]:
        """All that `resume` needs, as plain JSON values."""
        return {
            "format": _FORMATS[least_format(self._problem) - 1],
            "problem": self._problem.to_dict(),
            "resolution": self._resolution,
            "step": self._step,
            "floor_step": self._floor_step,
            "estimate": self._estimate.tolist(),
            "estimate_carry": self._estimate_carry.tolist(),
            "eta": self._eta,
            "eta_carry": self._eta_carry,
        }

    def save(self, path: FilePath) -> None:
        """Write the state as JSON. A failure leaves the earlier file whole."""
        write_text(path, json.dumps(self.to_dict(), indent=2) + "\n")

    @classmethod
    def resume(cls, state: Mapping[str, Any] | FilePath) -> Controller:
        """The controller that `save` or `to_dict` recorded. It continues exactly as that one would."""
        keys = read_table(state) if isinstance(state, str | os.PathLike) else state
        if not isinstance(keys, Mapping) or keys.get("format") not in _FORMATS:
            raise InputError(f"this is not a saved controller: its format must be {' or '.join(_FORMATS)}")
        try:
            if not isinstance(keys["problem"], Mapping):
                raise InputError("the saved controller's problem must be a table")
            problem = load_problem(keys["problem"])
            self = cls(problem, theta0=np.zeros(problem.dimension), resolution=keys["resolution"])
            self._estimate = _vector(keys["estimate"], "estimate", problem.dimension)
            self._estimate_carry = _vector(keys["estimate_carry"], "estimate_carry", problem.dimension)
            self._eta = _scalar(keys["eta"], "eta")
            self._eta_carry = _scalar(keys["eta_carry"], "eta_carry")
            step = to_integer(keys["step"], "step", 0, _MOST_STEPS)
            if keys["floor_step"] is not None:
                self._floor_step = to_integer(keys["floor_step"], "floor_step", 0, step)
        except KeyError as error:
            raise InputError(f"missing from the saved controller: {error.args[0]}") from None
        if unknown := keys.keys() - self.to_dict().keys():
            raise InputError(f"unknown key {excerpt(min(map(str, unknown)))} in the saved controller")
        self._enter(step)
        return self

    def _foresee_floor(self, certificate: Certificate) -> None:
        """Warn now if the resolution will end the certificate's cover before its tolerance is due."""
        tolerance = self._problem.tolerance
        if not (self._excess and tolerance and self._law.fades and tolerance < certificate.sigma):
            return
        needed = self._noise_allowed * (self._alpha0 * float(tolerance / certificate.sigma)) ** 2
        if self._excess > needed:
            warnings.warn(
                f"with a resolution of {self._resolution:g} the dither reaches its floor, and the "
                f"certificate's cover ends, before the tolerance is due. That needs about "
                f"{text_down(Fraction(needed), 2)}",
                DitherFloorWarning,
                stacklevel=3,
            )

    def _compare_first(self, measurement: float) -> None:
        """The first measurement in use is the map at the start, so it can refute the assumptions."""
        p = self._problem
        rise = self._sign * (measurement - float(p.q0))
        slack = float((p.delta_q or 0) + p.noise) + (self._resolution or 0) + 1e-9 * abs(measurement)
        if not -slack <= rise <= slack + float(p.hessian[1] * p.sigma0**2 / 2):
            warnings.warn(
                f"no plant within q0, delta_q, hessian and sigma0 gives the first measurement, "
                f"{measurement:g}, so the certificate does not cover this run",
                stacklevel=3,
            )

    def _enter(self, step: int) -> None:
        """Set α and the sines from the step number alone, so that no error builds up."""
        decayed = step if self._floor_step is None else self._floor_step
        self._step = step
        self._alpha: float = max(self._alpha0 * math.exp(decayed * self._gains.log_decay), self._alpha_min)
        self._wave, self._weight = self._gains.waves(step)

    def _adapt(self, measurement: float) -> None:
        passed = self._sign * measurement - self._eta
        push = self._gains.adaptation * passed / self._alpha
        rise = self._gains.filter * passed + self._eta_carry
        eta = self._eta + rise
        if not (abs(push) / self._weakest < _LARGEST and math.isfinite(eta)):
            raise InputError(
                f"the measurement {measurement:.3g} would overflow the controller: the sensor is faulty, "
                "or the loop has diverged and needs a smaller epsilon"
            )
        move = correct(self._estimate_carry, push, self._demodulation, self._weight)
        estimate = self._estimate + move
        if (self._step + 1) % self._stride:
            self._estimate_carry = move
        else:
            self._estimate_carry = move - (estimate - self._estimate)
            self._estimate = _clip(estimate, self._inner_box)
            if self._box is not None:
                self._estimate_carry[self._estimate != estimate] = 0
        self._eta, self._eta_carry = eta, rise - (eta - self._eta)

    def _at_floor(self) -> bool:
        """Whether the noise in y has come within the margin of the weakest dither's effect on y."""
        scaled = self._estimate / self._scales
        square = float(scaled.dot(scaled))
        noise = _ROUNDING * (abs(self._eta) + self._alpha * self._dither_slope * math.sqrt(square))
        if self._excess is None:  # terms of the map's formula may be far larger than their sum
            noise += _ROUNDING * (self._level + self._stiffest * square)
        else:
            noise += self._excess
        return self._alpha <= _LEAST_ALPHA or noise >= self._noise_allowed * self._alpha**2


def _clip(point: NDArray[np.float64], box: tuple[Any, Any] | None) -> NDArray[np.float64]:
    return point if box is None else np.minimum(np.maximum(point, box[0]), box[1])


def _scalar(value: Any, name: str) -> float:
    try:
        number = float(value.item() if isinstance(value, np.ndarray) else value)
    except OverflowError:
        number = math.inf
    except (TypeError, ValueError):
        raise InputError(f"{name} must be one number, not {excerpt(value)}") from None
    if not math.isfinite(number):
        raise InputError(f"{name} is {'NaN' if math.isnan(number) else 'infinite'}; give a finite value")
    return number


def _vector(value: Any, name: str, size: int) -> NDArray[np.float64]:
    entries = np.atleast_1d(np.array(value, dtype=object))
    if entries.shape != (size,):
        raise InputError(f"{name} must be a list of {size} numbers, one for each amplitude")
    vector = np.array([_scalar(entry, f"an entry of {name}") for entry in entries])
    if np.abs(vector).max() > _LARGEST * _MOST_STEPS:
        raise InputError(f"{name} is past the limits: an entry is larger than 1e130")
    return vector
