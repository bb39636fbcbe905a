"""`certify check`."""

from __future__ import annotations

import click

import certify

from .answer import finish, output_option
from .common import guard_files, json_option, method_option, problem_options


@click.command("check", short_help="Is this choice of parameters certified?")
@method_option
@output_option
@json_option
@problem_options
def command(
    source: str | None, method: str, destination: str | None, as_json: bool, **keys: str | None
) -> None:
    """Prove that PROBLEM's loop converges at the step --epsilon, or say what fails and what to change.

    \b
    Example:
      certify check problem.toml --epsilon 1e-6 --tolerance 0.001 -o certificate.json
    """
    guard_files([source], [destination])
    finish(certify.check(certify.load_problem(source, **keys), method=method), destination, as_json)
