"""From bytes to exact numbers: the sections Keys and Reading of docs/certificate.md."""

import difflib
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from .outcome import Unreadable

FORMAT = "es-certify-certificate/1"
MAX_BYTES, MAX_DEPTH, MAX_INPUTS, MAX_DELAY = 2**20, 8, 200, 10**9
TOP = "the certificate"
UNBIASED_ONLY, CLASSICAL_ONLY = "is for the unbiased loop only", "is for the classical loop only"

Rule: TypeAlias = Callable[[object, str], Any]  # takes a JSON value and its name, and returns what it means
Keys: TypeAlias = Mapping[str, Rule | str]  # text in place of a rule says why the key must be absent

# Possessive, and content with an unclosed string, so that the scan is linear on any input.
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_DECIMAL = re.compile(r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:[eE]([+-]?[0-9]+))?")
_RATIO = re.compile(r"([+-]?[0-9]+)\s*/\s*([0-9]+)")


@dataclass(frozen=True)
class _Bare:
    """A JSON number as it was written, kept from becoming a float or a huge integer."""

    text: str


def _parse(data: bytes) -> object:
    """The JSON value. An object comes back as a tuple of pairs, so that a repeated key is not lost."""
    if len(data) > MAX_BYTES:
        raise Unreadable("the file is past the limit of 1 MB")
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")  # code pages agree on ASCII, and only the title needs more
    depth = 0
    for bracket in re.findall(r"[][{}]", _STRING.sub("", text)):
        depth += 1 if bracket in "[{" else -1
        if depth > MAX_DEPTH:
            raise Unreadable(f"the file is nested past the limit of {MAX_DEPTH} levels")
    text = re.sub(f"({_STRING.pattern})|−", lambda match: match[1] or "-", text, flags=re.DOTALL)
    try:
        return json.loads(
            text, object_pairs_hook=tuple, parse_int=_Bare, parse_float=_Bare, parse_constant=_Bare
        )
    except json.JSONDecodeError as error:
        if re.search(r"^[ \t]*+[\w-]++[ \t]*+=", text, re.MULTILINE) and not text.lstrip().startswith("{"):
            raise Unreadable(
                "this looks like a TOML problem file, not a certificate; `certify solve` makes one from it"
            ) from None
        comma = re.search(r"[0-9],[0-9]", text[max(error.pos - 2, 0) : error.pos + 1])
        cause = "a decimal comma; write a point" if comma else error.msg.removesuffix(" starting at")
        raise Unreadable(
            f"the file is not JSON (line {error.lineno}, column {error.colno}: {cause})"
        ) from None


def _quote(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:40] + "…")


def _entries(raw: object, where: str) -> dict[str, object]:
    if not isinstance(raw, tuple):
        raise Unreadable(f"{where} must be a JSON object")
    entries: dict[str, object] = {}
    for written, value in raw:
        key = written.strip().lower().replace("-", "_")
        if key in entries:
            raise Unreadable(f"the key {_quote(key)} is given twice in {where}")
        entries[key] = value
    return entries


@dataclass(frozen=True)
class optional:
    """A rule for a key that may be left out."""

    rule: Rule

    def __call__(self, raw: object, where: str) -> Any:
        return self.rule(raw, where)


def table(raw: object, where: str, keys: Keys) -> dict[str, Any]:
    fields = {}
    for key, value in _entries(raw, where).items():
        rule, name = keys.get(key), f"`{key}`" if where == TOP else f"`{key}` in {where}"
        if rule is None:
            nearest = difflib.get_close_matches(key[:40], keys, 1)
            hint = f"; did you mean `{nearest[0]}`?" if nearest else ""
            raise Unreadable(f"unknown key {_quote(key)} in {where}{hint}")
        if isinstance(rule, str):
            raise Unreadable(f"{name} {rule}")
        fields[key] = rule(value, name)
    for key, rule in keys.items():
        if key not in fields and not isinstance(rule, str | optional):
            raise Unreadable(f"`{key}` is missing from {where}")
    return fields


def items(raw: object, where: str, least: int, most: int) -> list[object]:
    if not isinstance(raw, list):
        raise Unreadable(f"{where} must be a list")
    if not least <= len(raw) <= most:
        wanted = f"it needs {least}" if least == most else f"the limits are {least} and {most}"
        raise Unreadable(f"{where} has {len(raw)} entries; {wanted}")
    return raw


def _list(rule: Rule, least: int, most: int) -> Rule:
    return lambda raw, where: [
        rule(entry, f"entry {i} of {where}") for i, entry in enumerate(items(raw, where, least, most), 1)
    ]


def pair(rule: Rule) -> Rule:
    return _list(rule, 2, 2)


def _text(raw: object, where: str) -> str:
    if not isinstance(raw, str):
        raise Unreadable(f"{where} must be text")
    return raw


def _word(*choices: str) -> Rule:
    def rule(raw: object, where: str) -> str:
        word = _text(raw, where).strip().lower()
        if word not in choices:
            raise Unreadable(f"{where} must be {' or '.join(map(repr, choices))}, not {_quote(word)}")
        return word

    return rule


def _fraction(raw: object, where: str, decades: int, length: int) -> Fraction:
    if not isinstance(raw, str | _Bare):
        raise Unreadable(f"{where} must be a number")
    text = (raw if isinstance(raw, str) else raw.text).strip().replace("−", "-")
    if len(text) > length:
        raise Unreadable(f"{where} is past the limit of {length} characters for a number")
    out_of_range = Unreadable(
        f"{where} is past the limits: its size must be from 1e-{decades} to 1e{decades}"
    )
    # Digits go through Decimal, which is exact and, unlike int, has no adjustable limit on their count.
    if match := _DECIMAL.fullmatch(text):
        value, exponent = Fraction(Decimal(match[1])), int(Decimal(match[2] or 0))
        if value:
            if abs(exponent) > decades + length:
                raise out_of_range
            value *= Fraction(10) ** exponent
    elif (match := _RATIO.fullmatch(text)) and Decimal(match[2]):
        value = Fraction(Decimal(match[1])) / Fraction(Decimal(match[2]))
    else:
        word = text.lstrip("+-").lower()
        cause = {"nan": "NaN", "inf": "infinity", "infinity": "infinity"}.get(word, _quote(text))
        hint = "; write a decimal point, not a comma" if "," in text else ""
        raise Unreadable(f"{where} must be a finite number, not {cause}{hint}")
    if value and not Fraction(1, 10**decades) <= abs(value) <= 10**decades:
        raise out_of_range
    return value


def _number(demand: str, meets: Callable[[Fraction], bool], decades: int = 2000, length: int = 200) -> Rule:
    def rule(raw: object, where: str) -> Fraction:
        value = _fraction(raw, where, decades, length)
        if not meets(value):
            raise Unreadable(f"{where} must {demand}")
        return value

    return rule


positive = _number("be positive", lambda x: x > 0)
step = _number("be a whole number, not negative", lambda x: x >= 0 and x.denominator == 1)


def _problem(raw: object, where: str) -> dict[str, Any]:
    algorithm = _word("unbiased", "classical")
    unbiased = _peek(raw, where, "algorithm", algorithm) == "unbiased"
    size = _number("be positive", lambda x: x > 0, 30)
    delay = _number(
        "be a whole number from 0 to the limit of 1e9", lambda x: 0 <= x <= MAX_DELAY and x.denominator == 1
    )
    keys: Keys = {
        "algorithm": algorithm,
        "hessian": pair(size),
        "sigma0": size,
        "k": size,
        "q0": optional(_number("be a number", lambda x: True, 30)),
        "delta_q": _number("not be negative", lambda x: x >= 0, 30),
        "max_delay": delay,
        "amplitudes": _list(_number("not be zero", lambda x: x != 0, 30), 1, MAX_INPUTS),
        "lambda": size if unbiased else UNBIASED_ONLY,
        "omega_h": size if unbiased else UNBIASED_ONLY,
        "alpha0": optional(size) if unbiased else UNBIASED_ONLY,
        **dict.fromkeys(["sigma", "sigma1", "tolerance", "sample_time"], optional(size)),
        "goal": optional(_word("minimize", "maximize")),
        "title": optional(_text),
    }
    problem = table(raw, where, keys)
    if problem["hessian"][0] > problem["hessian"][1]:
        raise Unreadable(f"`hessian` in {where} must be [H_m, H_M] with H_m ≤ H_M")
    return problem


def _peek(raw: object, where: str, key: str, rule: Rule) -> Any:
    """One key ahead of the others, because it decides which others there are."""
    entries = _entries(raw, where)
    if key not in entries:
        nearest = difflib.get_close_matches(key, [other for other in entries if len(other) <= 40][:100], 1)
        hint = f"; is {_quote(nearest[0])} a misspelling of it?" if nearest else ""
        raise Unreadable(f"`{key}` is missing from {where}{hint}")
    return rule(entries[key], f"`{key}`")


def _format(raw: object, where: str) -> str:
    word = _text(raw, where).strip().lower()
    if word != FORMAT:
        hint = "; a newer es-certify may read it" if word.startswith("es-certify-certificate/") else ""
        raise Unreadable(f"unknown {where} {_quote(word)}: this checker reads {FORMAT!r}{hint}")
    return word


def read(data: bytes, methods: Mapping[str, Callable[[bool, Mapping[str, object]], Keys]]) -> dict[str, Any]:
    """The certificate's fields. Each method names its own keys, given the loop and the keys present."""
    raw = _parse(data)
    try:
        _peek(raw, "it", "format", lambda value, where: value)
    except Unreadable as error:
        raise Unreadable(f"the file is not a certificate: {error}") from None
    _peek(raw, TOP, "format", _format)
    method = _peek(raw, TOP, "method", _word(*methods))
    problem = _peek(raw, TOP, "problem", _problem)
    unbiased, present = problem["algorithm"] == "unbiased", _entries(raw, TOP)
    keys: Keys = {
        **{
            key: f"is for the method `{name}` only" for name in methods for key in methods[name](unbiased, {})
        },
        "format": _format,
        "problem": _problem,
        "method": _word(*methods),
        "epsilon": positive,
        "sigma": positive,
        "period": _number("be a positive whole number", lambda x: x > 0 and x.denominator == 1, length=2000),
        "steps_per_efold": positive,
        "ultimate_bound": CLASSICAL_ONLY if unbiased else positive,
        "steps_to_tolerance": step if "tolerance" in problem else "goes with a `tolerance` in `problem`",
        **methods[method](unbiased, present),
    }
    return table(raw, TOP, keys)
