"""`certify verify`."""

from __future__ import annotations

import click

import certify

from .answer import describe_certificate
from .common import EXIT_STATUS, emit, json_option, paragraph


@click.command("verify", short_help="Check a certificate with the independent checker.")
@click.argument("certificate", metavar="CERT")
@json_option
def command(certificate: str, as_json: bool) -> None:
    """Recompute every claim of CERT with a checker that shares no code with the prover.

    \b
    Example:
      certify verify certificate.json
    """
    found = certify.verify(certificate)

    def describe() -> str:
        if found.certificate is None:
            return paragraph(f"{found.verdict.upper()}: {found.reason}")
        return f"ACCEPTED: all {found.checks} checks hold.\n{describe_certificate(found.certificate)}"

    emit(as_json, found.to_dict(), describe)
    click.get_current_context().exit(EXIT_STATUS[found.verdict])
