"""Certificates: the claims, their JSON form (docs/certificate.md), and the way to the checker."""

from __future__ import annotations

import dataclasses
import json
import math
import numbers
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, TypeAlias

from .errors import InputError, excerpt
from .exact import count_text, to_text
from .files import MAX_BYTES, FilePath, reading, write_text
from .problem import Problem
from .problem_file import ProblemSource, from_keys, is_certificate, load_problem
from .syntax import read_table, unique_keys
from .theorems.energy import Ladder, Rung

Method: TypeAlias = Literal["paper", "energy"]

FORMAT = "es-certify-certificate/1"


@dataclass(frozen=True, kw_only=True)
class Certificate:
    """What `check` or `solve` proved. Get one from a result, or from `load_certificate`."""

    problem: Problem  # without `epsilon` and `simulation`
    method: Method
    epsilon: Fraction
    sigma: Fraction
    period: int
    steps_per_efold: Fraction
    ultimate_bound: Fraction | None = None
    steps_to_ultimate_bound: int | None = None
    steps_to_tolerance: int | None = None
    epsilon_upper: Fraction | None = None
    _tangents: tuple[Fraction, Fraction] | None = field(default=None, repr=False)
    _ladder: Ladder[Fraction] | None = field(default=None, repr=False)

    def envelope(self, step: int) -> float:
        """The certified bound on |θ̂ − θ*| at a step of a run at `epsilon`, as a float for monitors."""
        if not isinstance(step, numbers.Real) or not 0 <= step < math.inf:
            raise InputError(f"step must be one number, from 0 on, not {excerpt(step)}")
        problem, sigma = self.problem, float(self.sigma)
        if self.ultimate_bound is None:
            bound = sigma * _decay(self.epsilon * problem.lambda_, step)
        elif self._ladder is None:
            left = _decay(self.epsilon * problem.k * problem.hessian[0], max(0, step - problem.max_delay))
            bound = min(sigma, float(self.ultimate_bound) + sigma * left)
        else:
            bound = float(min(reach for start, reach in self._staircase if start <= step))
        return max(bound * (1 + 1e-12), 1e-300)  # rounded up, also where a double would underflow

    @cached_property
    def _staircase(self) -> list[tuple[int, Fraction]]:
        from .proving.energy import staircase

        assert self._ladder is not None
        return [(0, self.sigma), *staircase(self.problem, self.epsilon, self._ladder)]

    def to_dict(self) -> dict[str, Any]:
        """The certificate as JSON values."""
        keys: dict[str, Any] = {
            "format": FORMAT,
            "problem": self.problem.to_dict(),
            "method": self.method,
            **{key: value for key, value in claims(self).items() if value is not None},
        }
        if self._tangents is not None:
            keys["tangents"] = [to_text(point) for point in self._tangents]
        if self._ladder is not None:
            if self._ladder.radius is not None:
                keys["radius"] = to_text(self._ladder.radius)
            keys["ladder"] = [
                {name: to_text(value) for name, value in rung._asdict().items() if value}
                for rung in self._ladder.rungs
            ]
        return keys

    def to_json(self) -> str:
        """The text of the certificate's file."""

        def spread(key: str, value: Any) -> str:  # a line for each key and each rung
            if key == "problem":
                lines, ends = [f"{json.dumps(name)}: {json.dumps(x)}" for name, x in value.items()], "{}"
            elif key == "ladder":
                lines, ends = [json.dumps(rung) for rung in value], "[]"
            else:
                return json.dumps(value)
            return f"{ends[0]}\n    " + ",\n    ".join(lines) + f"\n  {ends[1]}"

        text = (
            "{\n" + ",\n".join(f'  "{key}": {spread(key, x)}' for key, x in self.to_dict().items()) + "\n}\n"
        )
        # A title stays inert wherever the text is pasted.
        return re.sub("[<>&`]", lambda mark: f"\\u{ord(mark[0]):04x}", text)

    def save(self, path: FilePath) -> None:
        """Write the certificate. A failure leaves an earlier file whole."""
        write_text(path, self.to_json())


def claims(holder: Any) -> dict[str, Any]:
    """The claims of a certificate or a result, as JSON values; None where there is none."""

    def text(key: str) -> str | None:
        value = getattr(holder, key)
        return None if value is None else count_text(value) if isinstance(value, int) else to_text(value)

    later = (
        "steps_per_efold",
        "ultimate_bound",
        "steps_to_ultimate_bound",
        "steps_to_tolerance",
        "epsilon_upper",
    )
    return {"epsilon": text("epsilon"), "sigma": text("sigma"), "period": holder.period} | {
        key: text(key) for key in later
    }


def _decay(rate: Fraction, steps: int) -> float:
    if 2 * rate < 1:
        return math.exp(steps * math.log1p(-float(rate)))
    return float(1 - rate) ** steps


@dataclass(frozen=True, kw_only=True)
class Verification:
    """The independent checker's answer. `certificate` is there only if it was accepted."""

    verdict: Literal["accepted", "rejected", "undecided"]
    reason: str  # empty if accepted
    checks: int
    certificate: Certificate | None

    @property
    def accepted(self) -> bool:
        """Whether every claim of the certificate holds for certain."""
        return self.verdict == "accepted"

    def to_dict(self) -> dict[str, Any]:
        """The answer as JSON values, with the claims if they were accepted."""
        keys = {
            "verdict": self.verdict,
            "accepted": self.accepted,
            "reason": self.reason,
            "checks": self.checks,
        }
        if self.certificate is not None:
            keys |= {"method": self.certificate.method, **claims(self.certificate)}
        return keys


CertificateSource: TypeAlias = Certificate | Mapping[str, Any] | FilePath


def verify(source: CertificateSource) -> Verification:
    """Have the independent checker recompute every claim. What is no certificate raises `InputError`."""
    return examine(source)[0]


def examine(source: CertificateSource) -> tuple[Verification, Certificate]:
    """The checker's answer, and the claims as it read them, true or not. There is no second reader."""
    import certify_proofs

    try:
        outcome = certify_proofs.verify(_as_bytes(source))
    except certify_proofs.Unreadable as error:
        if not isinstance(source, str | os.PathLike):
            raise InputError(str(error)) from None
        message = f"{os.fspath(source)}: {error}"
        if os.fspath(source).lower().endswith((".html", ".htm", ".md")):
            message += ". If it is a report, save the certificate in its last part, and check that"
        raise InputError(message) from None
    read = _from_fields(outcome.fields)
    accepted = read if outcome.verdict == "accepted" else None
    return Verification(
        verdict=outcome.verdict, reason=outcome.reason, checks=outcome.checks, certificate=accepted
    ), read


def load_certificate(source: CertificateSource) -> Certificate:
    """Read a certificate. One that the checker does not accept raises `InputError`."""
    verification = verify(source)
    if verification.certificate is None:
        raise InputError(f"the certificate is {verification.verdict}: {verification.reason}")
    return verification.certificate


def read_source(source: ProblemSource | Certificate) -> tuple[Any, bool]:
    """What to hand to `load_problem` or `verify`, and whether it is a certificate."""
    table = read_table(source) if isinstance(source, str | os.PathLike) else source
    if isinstance(table, Mapping) and is_certificate(unique_keys(table.items())):
        return source, True  # the checker reads the file itself
    return table, isinstance(source, Certificate)


def load_source(source: ProblemSource | Certificate, **overrides: object) -> Problem | Certificate:
    """A problem with its overrides, or an accepted certificate, which takes none."""
    if source is None and not overrides:
        raise InputError("the source is None; a result that is not proved has no certificate")
    content, certified = read_source(source)
    if not certified:
        return load_problem(content, **overrides)
    refuse_overrides(overrides)
    return content if isinstance(content, Certificate) else load_certificate(content)


def refuse_overrides(overrides: Mapping[str, object]) -> None:
    """A certificate is about one problem, so its keys cannot be changed."""
    if changed := [key.rstrip("_") for key, value in overrides.items() if value is not None]:
        raise InputError(
            f"a certificate's keys cannot be overridden ({', '.join(changed)}); use the problem file"
        )


def bare(problem: Problem) -> Problem:
    """The part of a problem that a certificate is about."""
    if problem.epsilon is None and problem.simulation is None:
        return problem
    return dataclasses.replace(problem, epsilon=None, simulation=None)


def _as_bytes(source: CertificateSource) -> bytes:
    if isinstance(source, Certificate):
        return source.to_json().encode()
    if isinstance(source, Mapping):
        try:
            return json.dumps(dict(source), default=str).encode()
        except (TypeError, ValueError, RecursionError):
            raise InputError("the certificate must be made of JSON values") from None
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a certificate is a file name, a mapping or a Certificate, not {excerpt(source)}")
    with reading(source) as file:
        return file.read(MAX_BYTES + 1)


def _from_fields(fields: Mapping[str, Any]) -> Certificate:
    ladder = None
    if "ladder" in fields:
        rungs = tuple(
            Rung(*(rung.get(name, Fraction(0)) for name in Rung._fields)) for rung in fields["ladder"]
        )
        ladder = Ladder(rungs, fields.get("radius"))
    steps = {
        key: int(fields[key]) for key in ("steps_to_ultimate_bound", "steps_to_tolerance") if key in fields
    }
    return Certificate(
        problem=from_keys(fields["problem"]),
        method=fields["method"],
        epsilon=fields["epsilon"],
        sigma=fields["sigma"],
        period=int(fields["period"]),
        steps_per_efold=fields["steps_per_efold"],
        ultimate_bound=fields.get("ultimate_bound"),
        steps_to_ultimate_bound=steps.get("steps_to_ultimate_bound"),
        steps_to_tolerance=steps.get("steps_to_tolerance"),
        epsilon_upper=fields.get("epsilon_upper"),
        _tangents=tuple(fields["tangents"]) if "tangents" in fields else None,
        _ladder=ladder,
    )
