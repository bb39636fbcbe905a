"""`report`: decide what is being reported, and lay out the sections."""

from __future__ import annotations

import dataclasses
import hashlib
import itertools
import os
import platform
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from importlib import metadata
from typing import Any

from ..certificates.certificate import Certificate
from ..common.blocks import Block, Code, Formula, Heading, Items, Table, Text
from ..common.files import FilePath, write_text
from ..errors import InputError
from ..problems.file import ProblemSource, load_problem
from ..problems.problem import Problem, law, settles
from ..proving import wording
from ..proving.checking import Verification, examine, read_source, refuse_overrides
from ..proving.methods import check, largest, restate
from ..theorems.catalog import THEOREMS, theorems
from ..theorems.result import Result
from ..theorems.verdicts import replay
from ..version import __version__
from .context import SOLVES, Neighbours, margin_blocks, plot_blocks
from .proof import proof_blocks
from .render import render

_TEMPLATES = {".html": "report.html", ".htm": "report.html", ".md": "report.md"}


@dataclass(frozen=True, kw_only=True)
class Report:
    """An audit report. Its verdict is "proved" only if the independent checker accepted the certificate."""

    verdict: str  # "proved", "not-proved", "rejected" or "undecided"
    certificate: Certificate | None = field(repr=False)  # only if proved
    _page: dict[str, Any] = field(repr=False)

    def to_html(self) -> str:
        """One self-contained page."""
        return render("report.html", **self._page)

    def to_markdown(self) -> str:
        """Markdown with LaTeX formulas and embedded pictures."""
        return render("report.md", **self._page)

    def save(self, path: FilePath) -> None:
        """Write HTML or Markdown, as the name's ending says. A failure leaves an earlier file whole."""
        write_text(path, render(template_for(path), **self._page))


def template_for(path: FilePath) -> str:
    """The template that a file name asks for."""
    if (template := _TEMPLATES.get(os.path.splitext(path)[1].lower())) is None:
        raise InputError(f"the name of a report must end in .html or .md, unlike {os.fspath(path)}")
    return template


def report(
    source: ProblemSource | Certificate = None,
    *,
    method: str = "best",
    progress: Callable[[float], None] | None = None,
    **overrides: object,
) -> Report:
    """The report on a certificate, or on `check` of a problem that has an ε, or else on `solve`.

    Other keywords override a problem's keys. `progress` gets the fraction done.
    """
    content, is_certificate = read_source(source)
    verification: Verification | None = None
    claimed: Certificate | None = None
    if is_certificate:
        refuse_overrides(overrides)
        verification, claimed = examine(content)
        if THEOREMS[claimed.method] not in theorems(method):
            raise InputError(f"this certificate's method is {claimed.method}, and cannot be changed")
        result = restate(claimed)
    else:
        problem = load_problem(content, **overrides)
        result = largest(problem, method) if problem.epsilon is None else check(problem, method=method)
        if result.certificate is not None:
            verification, claimed = examine(result.certificate)

    name = os.path.basename(source) if isinstance(source, str | os.PathLike) else None
    title = "Extremum seeking audit" + (f": {label}" if (label := result.problem.title or name) else "")
    counter = itertools.count(1)

    def tick() -> None:
        if progress is not None:
            progress(min(next(counter) / SOLVES, 0.95))

    verdict: str
    if verification is not None and not verification.accepted:
        verdict, headline = (
            verification.verdict,
            f"{verification.verdict.upper()} by the independent checker.",
        )
        summary = f"{verification.reason} Nothing in this certificate may be relied on."
        blocks = [*_refused(result), *_recheck(3, verification, claimed)]
    else:
        certificate = None if verification is None else verification.certificate
        result = dataclasses.replace(
            result, certificate=certificate, verdict="proved" if certificate else result.verdict
        )
        verdict, theorem = result.verdict, wording.theorem_name(result.method, result.problem)
        if certificate is not None:
            headline, summary = (
                f"PROVED by {theorem}, and accepted by the independent checker.",
                wording.guarantee(certificate),
            )
        else:
            headline, summary = f"{verdict.replace('-', ' ').upper()} by {theorem}.", wording.NOT_UNSTABLE
        blocks = [*_sections(result, tick), *_recheck(6, verification, certificate)]
    passed = verdict == "proved"
    page = {"title": title, "passed": passed, "headline": headline, "summary": summary, "blocks": blocks}
    return Report(verdict=verdict, certificate=result.certificate if passed else None, _page=page)


def _sections(result: Result, tick: Callable[[], None]) -> Iterator[Block]:
    problem, ledger, near = result.problem, replay(result), Neighbours(result, tick)
    if result.certificate is not None:
        yield Heading("1. The guarantee", 2, "proved")
        yield Table((), wording.figures(result.certificate))
        yield Text("The period and the step counts are those at this ε.")
    else:
        yield Heading("1. Why there is no guarantee")
        yield Table((), wording.failure_rows(result))
    yield Heading("What it assumes", 3)
    yield Items([x.text[0].upper() + x.text[1:] + "." for x in wording.assumptions(problem)])
    yield Text(
        "Nobody has checked these against the real plant: that is the reviewer's part."
        + (" The guarantee ends where the controller holds its dither at a floor." * (not settles(problem)))
    )
    yield from _loop(problem)
    yield Heading("How to read this report", 3)
    yield Text(
        "“Proved” parts follow from the certificate, in interval arithmetic. “Computed” parts come from the "
        "same code, for context, and the checker has not seen them. A “simulated” part is one run, and "
        "proves nothing. "
        + THEOREMS[result.method].words.authorship
        + "; the written proof, in its proofs folder, has not been peer-reviewed."
    )
    yield Heading("2. The proof" if result.proved else "2. The conditions")
    yield from proof_blocks(result, ledger, result.proved)
    yield Heading("3. What limits the result")
    yield from margin_blocks(near, ledger)
    yield Heading("4. Plots")
    yield from plot_blocks(near)
    for theorem in THEOREMS.values():
        if theorem.appendix is not None and not theorem.uncovered(problem):
            yield from theorem.appendix(result)


def _loop(problem: Problem) -> Iterator[Block]:
    yield Heading(f"The controller: {problem.algorithm} extremum seeking", 3)
    yield Text(
        f"It seeks the input θ* that {problem.goal}s an unknown map, whose value there is Q*. "
        + law(problem).words
    )
    yield Table((), wording.controller(problem))
    for formula in law(problem).formulas:
        yield Formula(formula.replace("±", "+" if problem.goal == "maximize" else "-"))


def _refused(result: Result) -> Iterator[Block]:
    yield Heading("1. What this means")
    yield Text(
        "The file may have been edited or damaged. Make a new certificate from the problem file with certify "
        "check or certify solve. " + wording.NOT_UNSTABLE
    )
    yield Heading("2. The conditions, at the file's values")
    yield Text("These are the theorem's conditions alone. They may all hold while another claim is false.")
    yield from proof_blocks(result, replay(result), proved=False)


def _recheck(
    number: int, verification: Verification | None, certificate: Certificate | None
) -> Iterator[Block]:
    yield Heading(f"{number}. Checking it yourself")
    libraries = ", ".join(f"{name} {metadata.version(name)}" for name in ("mpmath", "python-flint"))
    versions = ["versions", f"es-certify {__version__}, {libraries}, Python {platform.python_version()}"]
    if verification is None or certificate is None:
        yield Table((), [["checker", "not run: there is no certificate"], versions])
        return
    text = certificate.to_json()
    answer = (
        f"accepted: all {verification.checks} checks hold"
        if verification.accepted
        else f"{verification.verdict}: {verification.reason}"
    )
    yield Table((), [["checker", answer], versions, ["SHA-256", hashlib.sha256(text.encode()).hexdigest()]])
    yield Text(
        "The checker shares no code with the prover and uses another interval library, Arb. It recomputes "
        "every claim. Save the text below as certificate.json, and run either command:"
    )
    yield Code("certify verify certificate.json\npython -m certify_proofs certificate.json")
    yield Code(text, download="certificate.json")
