"""A problem: what is known of the plant, and the controller's parameters, as exact rationals."""

from __future__ import annotations

import dataclasses
import numbers
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from ..algorithms.catalog import ALGORITHMS, OWN_KEYS
from ..algorithms.record import Algorithm
from ..arithmetic.exact import INPUT_EXPONENT, RESULT_EXPONENT, Number, to_fraction, to_integer, to_text
from ..errors import InputError, excerpt

MAX_DIMENSION = 200
MAX_DELAY = 10**9


@dataclass(frozen=True, kw_only=True)
class Plant:
    """One concrete quadratic map and starting point: the `[simulation]` table."""

    hessian: tuple[tuple[Fraction, ...], ...]
    theta_star: tuple[Fraction, ...]
    theta0: tuple[Fraction, ...]
    q_star: Fraction = Fraction(0)

    def __post_init__(self) -> None:
        rows = _entries(self.hessian, "simulation.hessian")
        matrix = tuple(vector(row, "simulation.hessian", RESULT_EXPONENT // 10) for row in rows)
        if any(len(row) != len(matrix) for row in matrix):
            raise InputError("simulation.hessian must be a square matrix, written as a list of rows")
        if matrix != tuple(zip(*matrix, strict=True)):
            raise InputError("simulation.hessian must be symmetric")
        _set(self, "hessian", matrix)
        for name in ("theta_star", "theta0"):
            point = vector(getattr(self, name), f"simulation.{name}", RESULT_EXPONENT // 10)
            if len(point) != len(matrix):
                raise InputError(
                    f"simulation.{name} has {len(point)} entries, but simulation.hessian has "
                    f"{len(matrix)} rows"
                )
            _set(self, name, point)
        _set(self, "q_star", to_fraction(self.q_star, "simulation.q_star", RESULT_EXPONENT // 10))

    def to_dict(self) -> dict[str, Any]:
        """The keys of the `[simulation]` table, with numbers as exact strings."""
        return {field.name: _plain(getattr(self, field.name)) for field in dataclasses.fields(self)}


@dataclass(frozen=True, kw_only=True)
class Problem:
    """The keys of a problem file (`lambda` is `lambda_`). Every value is checked and made exact.

    A classical problem has `lambda_ = omega_h = 0` and `alpha0 = 1`.
    """

    algorithm: Literal["unbiased", "classical"]
    hessian: tuple[Fraction, Fraction]
    sigma0: Fraction
    q0: Fraction = Fraction(0)
    delta_q: Fraction
    max_delay: int
    amplitudes: tuple[Fraction, ...]
    k: Fraction
    lambda_: Fraction = Fraction(0)
    omega_h: Fraction = Fraction(0)
    alpha0: Fraction = Fraction(1)
    epsilon: Fraction | None = None
    sigma: Fraction | None = None
    sigma1: Fraction | None = None
    tolerance: Fraction | None = None
    goal: Literal["minimize", "maximize"] = "minimize"
    sample_time: Fraction | None = None
    title: str | None = None
    simulation: Plant | None = None

    def __post_init__(self) -> None:
        _set(self, "algorithm", choice(self.algorithm, "algorithm", tuple(ALGORITHMS)))
        _set(self, "goal", choice(self.goal, "goal", ("minimize", "maximize")))
        _set(self, "hessian", _hessian_range(self.hessian))
        _set(self, "max_delay", to_integer(self.max_delay, "max_delay", 0, MAX_DELAY))
        _set(self, "amplitudes", vector(self.amplitudes, "amplitudes"))
        if 0 in self.amplitudes:
            raise InputError(
                f"amplitudes: entry {self.amplitudes.index(0) + 1} is zero; every input needs some dither"
            )
        for name in ("q0", "delta_q", "lambda_", "omega_h", "alpha0"):
            _set(self, name, to_fraction(getattr(self, name), name.rstrip("_")))
        if self.delta_q < 0:
            raise InputError(f"delta_q must not be negative, but is {to_text(self.delta_q)}")
        for name in ("sigma0", "k", *(key.replace("lambda", "lambda_") for key in law(self).keys)):
            _set(self, name, positive(getattr(self, name), name.rstrip("_")))
        if not law(self).keys and (self.lambda_ or self.omega_h or self.alpha0 != 1):
            raise InputError("the classical algorithm takes no lambda, omega_h or alpha0")
        for name in ("epsilon", "sigma", "sigma1", "tolerance", "sample_time"):
            if getattr(self, name) is not None:
                exponent = RESULT_EXPONENT if name == "epsilon" else INPUT_EXPONENT
                _set(self, name, positive(getattr(self, name), name, exponent))
        _check_title(self.title)
        if self.simulation is not None and len(self.simulation.theta0) != self.dimension:
            raise InputError(
                f"the [simulation] plant has {len(self.simulation.theta0)} inputs, but there are "
                f"{self.dimension} amplitudes"
            )

    @property
    def unbiased(self) -> bool:
        """Whether the loop is the unbiased one."""
        return self.algorithm == "unbiased"

    @property
    def dimension(self) -> int:
        """n, the number of inputs."""
        return len(self.amplitudes)

    def period(self, epsilon: Number) -> int:
        """T, the steps in one period of the dither at this ε."""
        if not isinstance(epsilon, Fraction) or epsilon.numerator <= 0:
            epsilon = positive(epsilon, "epsilon", RESULT_EXPONENT)
        return law(self).probing.period(self.dimension, self.max_delay, epsilon)

    def to_dict(self) -> dict[str, Any]:
        """The keys of a problem file, with numbers as exact strings."""
        values = {field.name.rstrip("_"): getattr(self, field.name) for field in dataclasses.fields(self)}
        return {
            key: _plain(value)
            for key, value in values.items()
            if value is not None and (key in law(self).keys or key not in OWN_KEYS)
        }


def law(problem: Problem) -> Algorithm:
    """The problem's control law."""
    return ALGORITHMS[problem.algorithm]


def settles(problem: Problem) -> bool:
    """Whether the loop's claim is a ball. If not, its error fades to zero with its dither."""
    return not law(problem).fades


def dither_square(problem: Problem) -> Fraction:
    """The square of the farthest that the input gets from the estimate."""
    return problem.alpha0**2 * law(problem).probing.reach_square(problem.amplitudes)


def positive(value: object, name: str, exponent: int = INPUT_EXPONENT) -> Fraction:
    """The value as an exact positive number."""
    number = to_fraction(value, name, exponent)
    if number <= 0:
        raise InputError(f"{name} must be positive, but is {to_text(number)}")
    return number


def choice(value: object, name: str, options: tuple[str, ...]) -> str:
    """One of the options, in any letter case and in British or American spelling."""
    word = value.strip().lower().replace("mise", "mize") if isinstance(value, str) else None
    if word is None or word not in options:
        raise InputError(f"{name} must be {' or '.join(options)}, not {excerpt(value)}")
    return word


def _hessian_range(value: object) -> tuple[Fraction, ...]:
    pair = vector(value, "hessian")
    if len(pair) != 2:
        raise InputError(
            f"hessian must be two numbers, H_m and H_M, not {len(pair)} (decimals take a point, not a comma)"
        )
    if min(pair) <= 0:
        raise InputError('hessian bounds must be positive; with goal = "maximize" they bound −H')
    if pair[0] > pair[1]:
        raise InputError(
            f"hessian: H_m = {to_text(pair[0])} is greater than H_M = {to_text(pair[1])}; "
            "give the smaller bound first"
        )
    return pair


def _check_title(title: object) -> None:
    if title is not None and not (isinstance(title, str) and len(title) <= 500):
        raise InputError("title must be text, in quotes, of at most 500 characters")
    if isinstance(title, str) and re.search("[\ufffd\ud800-\udfff]", title):
        raise InputError("title has characters of an unknown code page; save the file as UTF-8")


def split_list(text: str, name: str) -> list[str]:
    """The items of "9.5,111", "[9.5, 111]" or "9.5; 111". A likely decimal comma is refused."""
    text = text.strip().removeprefix("[").removesuffix("]").strip()
    if ";" not in text:
        refuse_decimal_comma(text, name)
    separator = ";" if ";" in text else "," if "," in text else None
    return [item.strip() for item in text.split(separator)]


def refuse_decimal_comma(items: str, name: str) -> None:
    """Refuse a list such as `0,005` or `1,5, 2,5`, where a comma may stand for a decimal point."""
    match = re.search(r"(?<![\w.])\d+,0\d+", items)
    if not match and re.search(r",\s+[\d+-]", items):
        match = re.search(r"(?<![\w.])(?<![eE][+-])\d+,\d+(?![\d./])", items)
    if match:
        raise InputError(
            f"{name}: the comma in {excerpt(match[0])} is ambiguous; write decimals with a point (0.005) "
            "and put a space after every comma that separates entries"
        )


def _entries(value: object, name: str) -> list[object]:
    if isinstance(value, str):
        value = split_list(value, name)
    elif isinstance(value, numbers.Number):  # with one input, the brackets may be left out
        value = [value]
    if isinstance(value, Mapping | bytes) or not isinstance(value, Iterable):
        raise InputError(f"{name} must be a list in square brackets, not {excerpt(value)}")
    entries = list(value)
    if not entries:
        raise InputError(f"{name} is empty")
    if len(entries) > MAX_DIMENSION:
        raise InputError(f"{name} is past the limits: {len(entries)} entries, and n ≤ {MAX_DIMENSION}")
    return entries


def vector(value: object, name: str, exponent: int = INPUT_EXPONENT) -> tuple[Fraction, ...]:
    """A list, or its text, as exact numbers."""
    return tuple(to_fraction(entry, name, exponent) for entry in _entries(value, name))


def _plain(value: object) -> object:
    if isinstance(value, tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, Plant):
        return value.to_dict()
    return to_text(value) if isinstance(value, Fraction) else value


def _set(instance: object, name: str, value: object) -> None:
    object.__setattr__(instance, name, value)
