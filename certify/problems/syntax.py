"""TOML and JSON as people save them, turned into plain tables with numbers kept as text."""

from __future__ import annotations

import json
import os
import re
import tomllib
from collections.abc import Iterable
from typing import Any

from ..arithmetic.exact import PASTED
from ..common.files import FilePath, read_text
from ..errors import InputError, excerpt
from .values import refuse_decimal_comma

MAX_DEPTH = 8

# Strings and comments. Each branch runs to the end of the text or line if it is not closed.
_QUOTED = re.compile(
    r'''("""(?:[^\\]|\\.?)*?(?:"""|\Z)|\'\'\'.*?(?:\'\'\'|\Z)|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|\#[^\n]*)''',
    re.DOTALL,
)
_CURLY_QUOTES = str.maketrans("“”„‘’", '"""\'\'')


def read_table(path: FilePath) -> dict[str, Any]:
    """The top-level table of a TOML or JSON file. Its content, not its name, tells which it is."""
    text = read_text(path)
    try:
        return _parse(text)
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None


def plain_key(key: object) -> str:
    """A key without its letter case, dashes and stray spaces."""
    return re.sub(r"[-\s]+", "_", str(key).translate(PASTED).strip().lower()).rstrip("_")


def unique_keys(pairs: Iterable[tuple[object, Any]]) -> dict[str, Any]:
    """A table with plain keys, none of them given twice."""
    table: dict[str, Any] = {}
    for key, value in pairs:
        if plain_key(key) in table:
            raise InputError(f"the key {excerpt(plain_key(key))} is given twice; keep one")
        table[plain_key(key)] = value
    return table


def _parse(text: str) -> dict[str, Any]:
    pieces = _QUOTED.split(text)  # code at even places, strings and comments at odd ones
    pieces[::2] = [code.translate(PASTED).translate(_CURLY_QUOTES) for code in pieces[::2]]
    pieces[1::2] = ["" if piece.startswith("#") else piece for piece in pieces[1::2]]
    text = "".join(pieces)
    if not text.strip():
        raise InputError("the file is empty")
    _screen(_QUOTED.sub(lambda match: re.sub(r"\W", "_", match[0][:60]).strip("_") + " ", text))
    try:
        if text.lstrip().startswith("{"):
            table: dict[str, Any] = json.loads(
                text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=unique_keys
            )
            return table
        return tomllib.loads(text, parse_float=lambda number: number.replace("_", ""))
    except InputError:
        raise
    except (json.JSONDecodeError, tomllib.TOMLDecodeError) as error:
        raise InputError(_explain(error, text)) from None
    except ValueError:
        raise InputError("an integer is past the limits: it has thousands of digits") from None


def _screen(code: str) -> None:
    """Refuse what would swamp a parser, and commas that a parser would misread in silence."""
    depth = 0
    for bracket in re.finditer(r"[][{}]", code):
        depth = depth + 1 if bracket[0] in "[{" else max(depth - 1, 0)
        if depth > MAX_DEPTH:
            raise InputError(f"the nesting is past the limits: more than {MAX_DEPTH} levels")
    if re.search(rf"\.(?:[^.,\n]*+\.){{{MAX_DEPTH}}}", code):
        raise InputError(f"the nesting is past the limits: a dotted key has more than {MAX_DEPTH} parts")
    for key, value in re.findall(r"(?<![\w-])([\w-]++) *+[=:] *+(\[[^=:]*+|[+-]?\d++,\d++)", code):
        if not value.startswith("["):
            refuse_decimal_comma(value + ", 0", key)
        for row in re.split(r"[][]", value):
            refuse_decimal_comma(row, key)


def _explain(error: ValueError, text: str) -> str:
    place = re.search(r"line (\d+)", str(error))
    lines = text.split("\n") if place else text.rstrip().split("\n")
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1].strip()
    if str(error).startswith(("Cannot overwrite", "Cannot declare")):
        return f"line {number}: the key {excerpt(line.partition('=')[0].strip())} is given twice; keep one"
    kind = "JSON" if isinstance(error, json.JSONDecodeError) else "TOML"
    cause = re.sub(r" \(at .*|: line .*", "", str(error))[:100]
    return (
        f"line {number}, {excerpt(line)}, is not valid {kind} ({cause}). "
        'Numbers look like 0.005 or 5e-3; words and fractions go in quotes ("1/3")'
    )
