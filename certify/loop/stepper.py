"""One run of the loop on one plant, as a stream of stretches of steps in constant memory."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..problems.problem import Problem, law
from . import kernel
from .delays import Delay
from .gains import Gains, cost_sign
from .plants import Bowl

MAX_STEPS = 10**15
MAX_HISTORY = 5_000_000  # past costs that a delay can reach
ESCAPE = 1e6

_LN2 = math.log(2)


def escape_radius(problem: Problem, bowl: Bowl) -> float:
    """The error past which a run has diverged: far beyond any overshoot of a converging one."""
    dither = float(problem.alpha0) * math.hypot(*problem.amplitudes)
    overshoot = math.sqrt(problem.hessian[1] / problem.hessian[0])
    return ESCAPE * overshoot * max(float(problem.sigma0), math.hypot(*bowl.start), dither)


@dataclass(frozen=True)
class Stretch:
    """The errors at steps `first`, `first` + 1, …. The next stretch overwrites `squares`."""

    first: int
    squares: NDArray[np.float64]  # (|θ̂ − θ*| / unit)²
    log_unit: float

    @property
    def last(self) -> int:
        """The step of the final entry."""
        return self.first + len(self.squares) - 1

    def errors(self, squares: NDArray[np.float64]) -> NDArray[np.float64]:
        """Some of the squares as errors |θ̂ − θ*|."""
        return np.sqrt(squares) * math.exp(self.log_unit)

    def square(self, log_error: float) -> float:
        """The entry that an error with this logarithm would have."""
        return math.exp(min(2 * (log_error - self.log_unit), 700))


class Stepper:
    """Iterate to run. The hold up to step D_M costs nothing, and is not reported."""

    def __init__(
        self, problem: Problem, epsilon: Fraction, bowl: Bowl, delay: Delay, steps: int, radius: float
    ) -> None:
        self._gains = gains = Gains.of(problem, epsilon)
        self._bowl, self._delay, self._steps, self._radius = bowl, delay, steps, radius
        self._hold, self._alpha0 = problem.max_delay, float(problem.alpha0)
        self._shift = 0
        self.step = min(self._hold, steps)
        self.diverged = False

        if self.step * gains.log_decay < math.log(1e-30):
            raise InputError(
                "the dither decays by more than 1e30 during the first max_delay steps, before the loop "
                "starts; lower epsilon or lambda"
            )
        window = min(delay.longest, steps - self.step) + 1
        if window > MAX_HISTORY + 1:
            raise InputError(
                f"the run is past the limits: a delay of {delay.longest:,} can be simulated for "
                f"{self._hold + MAX_HISTORY:,} steps, as at most {MAX_HISTORY:,} measurements are kept"
            )

        n = problem.dimension
        self._turn = 2 * math.pi * (1 / gains.period)
        padding = max(0, kernel.UNROLLED - n)
        self._hessian = np.pad(bowl.hessian, (0, padding))
        self._vectors = np.zeros((kernel.DIRECTION + 1, n + padding))
        vectors = self._vectors[:, :n]
        vectors[kernel.ERROR] = error = bowl.start / self._alpha0
        vectors[kernel.AMPLITUDE] = problem.amplitudes
        vectors[kernel.DEMODULATION] = 2 / vectors[kernel.AMPLITUDE]
        vectors[kernel.TURN_SINE] = np.sin(self._turn * np.arange(1, n + 1))
        vectors[kernel.TURN_COSINE] = np.cos(self._turn * np.arange(1, n + 1))
        self._history = np.full((3 if delay.worst else 1, window + 1), error @ bowl.hessian @ error / 2)
        if delay.worst:
            self._history[kernel.LATER_HIGH, -1], self._history[kernel.LATER_LOW, -1] = -np.inf, np.inf
        eta = cost_sign(problem) * problem.q0 if law(problem).filters else 0
        self._scalars = np.zeros(kernel.SCALE + 1)
        self._scalars[kernel.FILTER] = (eta - bowl.level) / problem.alpha0**2

    @property
    def error(self) -> NDArray[np.float64]:
        """θ̂ − θ* at the present step."""
        error: NDArray[np.float64] = self._vectors[kernel.ERROR, : len(self._bowl.start)]
        return error * math.ldexp(self._alpha0, -self._shift)

    def __iter__(self) -> Iterator[Stretch]:
        gains = self._gains
        log2_decay = gains.log_decay / _LN2
        # A stretch is short enough for Ctrl-C to be prompt, and for α to stay near the unit.
        size = min(2**16, 2**27 // len(self._bowl.start) ** 2, self._steps - self.step)
        size = max(1, int(-32 / log2_decay) if size * log2_decay < -32 else size)
        buffer = np.empty(size)
        delays = self._delay.chunks(self.step, size)
        while self.step < self._steps and not self.diverged:
            if (lag := math.floor(-self.step * log2_decay) - self._shift) >= 16:
                self._rescale(lag)
            squares = buffer[: self._steps - self.step]
            stretch = Stretch(self.step + 1, squares, math.log(self._alpha0) - self._shift * _LN2)
            escape = stretch.square(math.log(self._radius))
            done = kernel.advance(
                (0,) * kernel.UNROLLED if len(self._hessian) == kernel.UNROLLED else (),
                self._hessian,
                self._vectors,
                self._history,
                self._scalars,
                next(delays),
                squares,
                self._delay.worst,
                self.step,
                self._hold,
                min(gains.period, 2**62),  # a longer period never wraps within MAX_STEPS
                self._turn,
                gains.adaptation,
                gains.filter,
                log2_decay,
                self._shift,
                escape,
            )
            self.step += done
            self.diverged = not squares[done - 1] <= escape
            if math.isnan(squares[done - 1]):
                squares[done - 1] = math.inf
            yield Stretch(stretch.first, squares[:done], stretch.log_unit)

    def _rescale(self, shift: int) -> None:
        self._shift += shift
        with np.errstate(over="ignore"):  # the kernel then reports divergence
            for values, power in (
                (self._vectors[kernel.ERROR], 1),
                (self._scalars[kernel.SCALE :], 1),
                (self._scalars[: kernel.SCALE], 2),
                (self._history, 2),
            ):
                np.ldexp(values, power * shift, out=values)
