"""`tune`: read the request, search, and prove the design as it is written."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ..arithmetic.exact import INPUT_EXPONENT, Number, round_down, to_integer, to_text
from ..common.files import FilePath, write_text
from ..errors import InputError
from ..problems.file import ProblemSource, from_keys, gather_keys, keys_for, render
from ..problems.problem import MAX_DIMENSION, Problem, choice, dither_square, law, positive, settles
from ..problems.syntax import plain_key
from ..proving.methods import check, largest
from ..theorems.catalog import theorems
from ..theorems.result import Result
from .optimizer import Optimizer
from .space import CONTROLLER_KEYS, Space

Progress = Callable[[float], None] | None

_NO_PROOF: dict[str, Any] = {"verdict": "not-proved", "quantities": {}} | dict.fromkeys(
    ("method", "epsilon", "sigma", "period", "steps_per_efold", "ultimate_bound", "steps_to_tolerance")
)


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """The design that `tune` found. It is the best that a local search saw, and is not proved optimal."""

    problem: Problem | None  # with its ε; None if nothing meets the limits
    result: Result | None  # `check` of `problem`
    before: Result | None  # the input's own controller, if it has one
    binding: tuple[str, ...]  # the limits and pins that stand in the way of any design, or of a faster one
    reason: str  # why there is no design; else empty

    @property
    def proved(self) -> bool:
        """Whether there is a design."""
        return self.result is not None

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON values: those of `check` for the design, and the fields here."""
        before = self.before
        proof = self.result.to_dict() if self.result else _NO_PROOF
        return proof | {
            "problem": self.problem and self.problem.to_dict(),
            "before": before and {"problem": before.problem.to_dict(), **before._summary()},
            "binding": list(self.binding),
            "reason": self.reason,
        }

    def save(self, path: FilePath) -> None:
        """Write the design as a problem file: JSON if the name ends in .json, else TOML."""
        if self.problem is None:
            raise InputError(f"there is no design to save: {self.reason}")
        write_text(
            path,
            render(self.problem.to_dict(), path, "A tuned design. `certify check` proves it as written."),
        )


def tune(
    source: ProblemSource = None,
    *,
    max_dither: Number,
    pin: Iterable[str] = (),
    method: str = "best",
    progress: Progress = None,
    **overrides: object,
) -> Tuning:
    """The certified controller with the fewest steps to `tolerance`, with |α₀a| at most `max_dither`.

    Other keywords override the problem's keys. A controller key that is overridden, or named in
    `pin`, keeps its value. The others are chosen, and may be absent if `dimension` is given.
    """
    limit, keys = positive(max_dither, "max_dither"), gather_keys(source, overrides)
    theorems(method)
    if "tolerance" not in keys:
        raise InputError("missing: tolerance, how near to the optimum the loop must get")
    named = {
        choice(plain_key(key), "a pinned key", CONTROLLER_KEYS)
        for key in ([pin] if isinstance(pin, str) else pin)
    }
    if absent := sorted(named - keys.keys() - {"alpha0"}):
        raise InputError(f"{absent[0]} is pinned, but has no value")
    pinned = named | {plain_key(key) for key, value in overrides.items() if value is not None} & {
        *CONTROLLER_KEYS
    }
    filler = _filler(keys)
    base = from_keys(filler | keys)

    before = None
    if filler.keys() <= keys.keys():
        before = check(base, method=method) if base.epsilon is not None else largest(base, method)
    if obstacle := _obstacle(base, pinned, limit):
        return Tuning(problem=None, result=None, before=before, binding=obstacle[0], reason=obstacle[1])
    found = [_design(base, pinned, limit, method, progress)]
    if before is not None and before.proved and dither_square(base) <= limit**2:
        found.append(check(dataclasses.replace(base, epsilon=before.epsilon), method=method))
    proved = [outcome for outcome in found if outcome is not None and outcome.proved]
    if not proved:
        binding = _in_the_way(base, pinned, limit, method)
        reason = f"no design was found; one is if you loosen or free {' or '.join(binding)}"
        if not binding:
            binding = (
                *sorted(pinned),
                *(key for key in ("sigma", "sigma1") if getattr(base, key)),
                "max_dither",
            )
            reason = f"no design was found within these together: {', '.join(binding)}"
        return Tuning(problem=None, result=None, before=before, binding=binding, reason=reason)
    best = min(proved, key=lambda outcome: (outcome.steps_to_tolerance, outcome.steps_per_efold))
    return Tuning(problem=best.problem, result=best, before=before, binding=_reached(best, limit), reason="")


def _filler(keys: dict[str, Any]) -> dict[str, Any]:
    """Stand-ins for the controller's keys, so that the rest can be read as a problem."""
    if "amplitudes" not in keys and "dimension" not in keys:
        raise InputError("missing: dimension, the number of inputs (or amplitudes, one for each)")
    size = to_integer(keys.get("dimension", 1), "dimension", 1, MAX_DIMENSION)
    return keys_for(
        keys.get("algorithm", "unbiased"), {"amplitudes": [1] * size, "k": 1, "lambda": 1, "omega_h": 1}
    )


def _obstacle(base: Problem, pinned: Collection[str], limit: Fraction) -> tuple[tuple[str, ...], str] | None:
    """A limit that no design can meet, whatever the search does."""
    for key in ("sigma", "sigma1"):
        if getattr(base, key) is not None and getattr(base, key) <= base.sigma0:
            return (key,), f"{key} must exceed the first error, sigma0 = {to_text(base.sigma0)}"
    if "amplitudes" in pinned and ("alpha0" in pinned or not law(base).fades):
        if dither_square(base) > limit**2:
            return ("max_dither", "amplitudes"), f"the pinned amplitudes exceed max_dither = {to_text(limit)}"
        if base.sigma1 is not None and dither_square(base) >= (base.sigma1 - base.sigma0) ** 2:
            return ("sigma1", "amplitudes"), "sigma0 and the pinned amplitudes together reach sigma1"
    if "lambda" in pinned and "k" in pinned and base.lambda_ >= base.k * base.hessian[0]:
        return ("k", "lambda"), "the pinned gains break lambda < k·H_m"
    if "lambda" in pinned and "omega_h" in pinned and 2 * base.lambda_ >= base.omega_h:
        return ("lambda", "omega_h"), "the pinned gains break 2·lambda < omega_h"
    return None


def _design(
    base: Problem,
    pinned: Collection[str],
    limit: Fraction,
    method: str,
    progress: Progress,
    first_will_do: bool = False,
) -> Result | None:
    bases = [base]
    if base.tolerance is not None and base.sigma0 < base.tolerance < (base.sigma or 2 * base.tolerance):
        # Never leaving the tolerance takes no steps.
        bases.insert(0, dataclasses.replace(base, sigma=base.tolerance))
    for start in bases:
        space = Space(start, pinned, limit)
        for theorem in reversed(
            theorems(method)
        ):  # the paper's theorem is searched only if ours finds nothing
            if (found := Optimizer(space, theorem.tuning, progress).run(first_will_do)) is None:
                continue
            for slower in (0,) if space.capped else (0, 0.002, 0.005, 0.01, 0.03, 0.1, 0.3, 1):
                try:
                    design = space.design(found.point, found.pace - slower)
                except InputError:  # a gain is past the limits of a problem file
                    if not space.scales_gains:
                        break
                    held = dataclasses.replace(start, k=_nearest_gain(space.draft(found.point, found.pace)))
                    return _design(held, {*pinned, "k"}, limit, method, progress, first_will_do)
                if dither_square(design) <= limit**2 and (outcome := check(design, method=method)).proved:
                    return outcome
    return None


def _nearest_gain(draft: Problem) -> Fraction:
    """A short k near the draft's, with which k and the rates, which go as kH_m, fit in a problem file."""
    most, room, soft = Fraction(10**INPUT_EXPONENT), 1000, draft.hessian[0]
    k = min(max(draft.k, room / (most * soft)), most / (room * soft))
    return round_down(min(max(k, 1 / most), most), 3)


def _in_the_way(base: Problem, pinned: set[str], limit: Fraction, method: str) -> tuple[str, ...]:
    """The limits and pins of which any one, if it were lifted, would let a design through."""
    trials = {key: (base, pinned - {key}, limit) for key in sorted(pinned)}
    for key in ("sigma", "sigma1", *(() if not settles(base) else ("tolerance",))):
        if getattr(base, key) is not None:
            looser: dict[str, Any] = {
                key: min(10**6 * base.sigma0, Fraction(10**30)) if key == "tolerance" else None
            }
            trials[key] = (dataclasses.replace(base, **looser), pinned, limit)
    trials["max_dither"] = (base, pinned, max(10 * limit, base.sigma0))
    return tuple(key for key, trial in trials.items() if _design(*trial, method, None, first_will_do=True))


def _reached(outcome: Result, limit: Fraction) -> tuple[str, ...]:
    """The limits that a design comes within 2% of."""
    problem, near = outcome.problem, Fraction(98, 100)
    rise = (outcome.sigma or problem.sigma0) - problem.sigma0
    tests = {
        "max_dither": dither_square(problem) >= (near * limit) ** 2,
        "sigma": problem.sigma and rise >= near * (problem.sigma - problem.sigma0),
        "sigma1": problem.sigma1
        and dither_square(problem) >= max(near * (problem.sigma1 - problem.sigma0) - rise, Fraction(0)) ** 2,
    }
    return tuple(key for key, reached in tests.items() if reached)
