"""`certify tune`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

import certify
from certify.arithmetic.exact import text_up, to_text
from certify.problems.problem import law
from certify.proving import wording

from .common import (
    EXIT_STATUS,
    columns,
    emit,
    guard_files,
    json_option,
    method_option,
    paragraph,
    problem_options,
    progress,
    warn,
)

if TYPE_CHECKING:
    from certify import Result, Tuning


@click.command("tune", short_help="Choose the controller's parameters.")
@click.option(
    "--max-dither", required=True, metavar="A", help="The largest dither |alpha0·a| that the plant can take."
)
@click.option("--pin", multiple=True, metavar="KEY", help="Keep the file's value of this controller key.")
@method_option
@click.option("-o", "--output", metavar="PROBLEM", help="Write the design as a problem file.")
@json_option
@problem_options
def command(
    source: str | None,
    max_dither: str,
    pin: tuple[str, ...],
    method: str,
    output: str | None,
    as_json: bool,
    **keys: Any,
) -> None:
    """Find the certified controller that gets within --tolerance of the optimum in the fewest steps.

    It chooses epsilon, k, lambda, omega_h, alpha0 and the amplitudes. One that is given as a flag, or named
    with --pin, keeps its value. PROBLEM may leave them out, and give `dimension`.

    \b
    Example:
      certify tune problem.toml --max-dither 0.1733 --tolerance 0.001 -o tuned.toml
    """
    guard_files([source], [output])
    names = [name for listed in pin for name in listed.split(",")]
    with progress("tuning") as report:
        tuning = certify.tune(
            source, max_dither=max_dither, pin=names, method=method, progress=report, **keys
        )
    saved = ""
    if output is not None and tuning.proved:
        tuning.save(output)
        saved = f"\nWrote {output}."
    elif output is not None:
        warn(f"there is no design, so {output} was not written")
    emit(as_json, tuning.to_dict(), lambda: _describe(tuning) + saved)
    click.get_current_context().exit(EXIT_STATUS["proved" if tuning.proved else "not-proved"])


def _describe(tuning: Tuning) -> str:
    after = tuning.result
    if after is None or after.certificate is None:
        return paragraph(f"NOT PROVED: {tuning.reason}. {wording.NOT_UNSTABLE}")
    sides = {"after": _cells(after)}
    if tuning.before is not None:
        sides = {"before": _cells(tuning.before)} | sides
    rows = [("", *sides), *((label, *(cells[label] for cells in sides.values())) for label in sides["after"])]
    lines = [
        f"PROVED by {wording.theorem_name(after.method, after.problem)}.",
        paragraph(wording.guarantee(after.certificate)),
        f"\n{columns(rows)}",
    ]
    if tuning.binding:
        lines.append(f"\nThe design is at its limit for {' and '.join(tuning.binding)}.")
    return "\n".join([*lines, *map(paragraph, wording.hints(after))])


def _cells(result: Result) -> dict[str, str]:
    problem, certificate = result.problem, result.certificate
    amplitudes = [to_text(a) for a in problem.amplitudes]
    cells = {"epsilon": to_text(result.epsilon) if result.epsilon else "none", "k": to_text(problem.k)}
    if law(problem).fades:
        cells |= {key.rstrip("_"): to_text(getattr(problem, key)) for key in ("lambda_", "omega_h", "alpha0")}
    cells["amplitudes"] = ", ".join(
        amplitudes if len(amplitudes) <= 4 else [*amplitudes[:2], "…", amplitudes[-1]]
    )
    labels = ("period T", "sigma", "per e-fold", f"to within {to_text(problem.tolerance or problem.sigma0)}")
    if certificate is None:
        return cells | dict.fromkeys(labels, "not proved")
    counts = (certificate.steps_per_efold, certificate.steps_to_tolerance or 0)
    figures = (
        f"{certificate.period:,}",
        text_up(certificate.sigma),
        *(wording.steps(count, problem) for count in counts),
    )
    return cells | dict(zip(labels, figures, strict=True))
