"""The `certify` command: finds the subcommand, and turns bad input into a message."""

from __future__ import annotations

import io
import json
import os
import sys
from importlib import import_module
from typing import Any

import click

from certify.errors import InputError
from certify.version import __version__

from .common import BAD_INPUT, INTERRUPTED

# Each lives in the module of its name, as `command`, and is imported only when it is used.
COMMANDS = ("init", "check", "solve", "verify", "tables", "simulate", "falsify", "tune", "sweep", "report")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f".{cmd_name}", __package__).command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        as_json = "--json" in ctx.args
        try:
            return super().invoke(ctx)
        except InputError as error:
            message, status = str(error), BAD_INPUT
        except click.UsageError as error:  # click shows it, with the usage
            if as_json:
                click.echo(json.dumps({"error": error.format_message()}))
            raise
        except KeyboardInterrupt:
            message, status = "interrupted", INTERRUPTED
        click.echo(f"error: {message}", err=True)
        if as_json:
            click.echo(json.dumps({"error": message}))
        ctx.exit(status)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="es-certify")
def commands() -> None:
    """Verified step-size bounds for extremum seeking under unknown time-varying delays.

    \b
    Example:
      certify init problem.toml
      certify solve problem.toml -o certificate.json
      certify verify certificate.json

    Exit status: 0 proved, accepted or done; 1 not proved or rejected; 2 bad input; 3 undecided.
    """


def main() -> None:
    """Run the command line. A console that lacks Greek letters gets escapes, not a crash."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        commands(prog_name="certify")
    except OSError as error:  # files report their own faults, so this is a full disk or the like
        click.echo(f"error: {error}", err=True)
        os._exit(BAD_INPUT)  # a normal exit would try to flush standard output again
