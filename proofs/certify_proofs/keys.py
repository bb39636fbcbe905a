"""Which keys a certificate has, and when: the section Keys of docs/certificate.md."""

from collections.abc import Iterable, Mapping
from typing import Any

from .loop import ALGORITHMS, BALL_ONLY, UNBIASED, Algorithm, settles_in_ball
from .outcome import Unreadable
from .reader import (
    TOP,
    Keys,
    Rule,
    bound,
    entries_of,
    list_of,
    number,
    one_of,
    optional,
    pair,
    parse,
    peek,
    positive,
    quote,
    size,
    step,
    table,
    user_text,
)
from .theorem import Theorem

FORMATS = {"es-certify-certificate/1": 1, "es-certify-certificate/2": 2}
MAX_INPUTS, MAX_DELAY = 200, 10**9


def _format(raw: object, where: str) -> str:
    word = user_text(raw, where).strip().lower()
    if word not in FORMATS:
        hint = "; a newer es-certify may read it" if word.startswith("es-certify-certificate/") else ""
        raise Unreadable(
            f"unknown {where} {quote(word)}: this checker reads {list(FORMATS)[-1]!r} and older{hint}"
        )
    return word


def _since_format_2(version: int, keys: Keys) -> Keys:
    return keys if version >= 2 else dict.fromkeys(keys, "needs format 2")


def _only_for(algorithms: Iterable[Algorithm]) -> str:
    return f"is for the {' or '.join(algorithm.name for algorithm in algorithms)} loop only"


def _per_input(rule: Rule) -> Rule:
    return list_of(rule, 1, MAX_INPUTS)


def _texts(raw: object, where: str) -> dict[str, str]:
    return {key: user_text(text, f"{where}.{key}") for key, text in entries_of(raw, where).items()}


def _problem(raw: object, where: str, version: int, algorithms: Mapping[str, Algorithm]) -> dict[str, Any]:
    algorithm = algorithms[peek(raw, where, "algorithm", one_of(*algorithms))]
    any_number = number("be a number", lambda x: True, 30)
    delay = number(
        "be a whole number from 0 to the limit of 1e9", lambda x: 0 <= x <= MAX_DELAY and x.denominator == 1
    )
    newer: Keys = {
        "alpha_min": optional(size) if algorithm is UNBIASED else _only_for([UNBIASED]),
        "map": optional(one_of("quadratic", "smooth")),
        **dict.fromkeys(["third_derivative", "noise", "value_drift", "slope_drift"], optional(bound)),
        "scales": optional(_per_input(size)),
        **dict.fromkeys(["lower", "upper"], optional(_per_input(any_number))),
        "inputs": optional(_per_input(user_text)),
        "output": optional(user_text),
        "provenance": optional(_texts),
    }
    keys: dict[str, Rule | str] = {
        "algorithm": one_of(*algorithms),
        "hessian": pair(size),
        "sigma0": size,
        "k": size,
        "q0": optional(any_number),
        "delta_q": bound,
        "max_delay": delay,
        "amplitudes": _per_input(number("not be zero", lambda x: x != 0, 30)),
        **dict.fromkeys(["sigma", "sigma1", "tolerance", "sample_time"], optional(size)),
        "goal": optional(one_of("minimize", "maximize")),
        "title": optional(user_text),
        **_since_format_2(version, newer),
        **algorithm.keys,
    }
    for key in [key for other in algorithms.values() for key in other.keys]:
        keys.setdefault(key, _only_for(other for other in algorithms.values() if key in other.keys))
    problem = table(raw, where, keys)
    _rules_between_keys(problem, where)
    return problem


def _rules_between_keys(problem: Mapping[str, Any], where: str) -> None:
    if problem["hessian"][0] > problem["hessian"][1]:
        raise Unreadable(f"`hessian` in {where} must be [H_m, H_M] with H_m ≤ H_M")
    if problem.get("alpha_min", 0) > problem.get("alpha0", 1):
        raise Unreadable(f"`alpha_min` in {where} must be at most `alpha0`, which is 1 if absent")
    if "third_derivative" in problem and problem.get("map") != "smooth":
        raise Unreadable(f"`third_derivative` in {where} is for a smooth `map` only")
    for one, other in ("value_drift", "slope_drift"), ("lower", "upper"):
        if (one in problem) != (other in problem):
            raise Unreadable(f"{where} must have both `{one}` and `{other}`, or neither")
    if problem.get("slope_drift") and not problem["value_drift"]:
        raise Unreadable(f"a positive `slope_drift` in {where} needs a positive `value_drift`")
    if problem.get("slope_drift") and "sigma1" not in problem and "lower" not in problem:
        raise Unreadable(f"a positive `slope_drift` in {where} needs `sigma1` or a box")
    n = len(problem["amplitudes"])
    for key in "scales", "lower", "upper", "inputs":
        if key in problem and len(problem[key]) != n:
            raise Unreadable(f"`{key}` in {where} has {len(problem[key])} entries; it needs {n}")
    for i, lower in enumerate(problem.get("lower", [])):
        if lower >= problem["upper"][i]:
            raise Unreadable(f"entry {i + 1} of `lower` in {where} must be below that of `upper`")


def read(data: bytes, theorems: Iterable[Theorem]) -> dict[str, Any]:
    """The certificate's fields, as written: no default is filled in."""
    raw = parse(data)
    try:
        peek(raw, "it", "format", lambda value, where: value)
    except Unreadable as error:
        raise Unreadable(f"the file is not a certificate: {error}") from None
    version = FORMATS[peek(raw, TOP, "format", _format)]
    methods = {theorem.name: theorem for theorem in theorems if theorem.since <= version}
    algorithms = {name: algorithm for name, algorithm in ALGORITHMS.items() if algorithm.since <= version}
    method = methods[peek(raw, TOP, "method", one_of(*methods))]
    problem = peek(raw, TOP, "problem", lambda value, where: _problem(value, where, version, algorithms))
    algorithm = algorithms[problem["algorithm"]]
    shrunk = algorithm.shrinks_box and "lower" in problem
    newer: Keys = {
        "scope": one_of("up-to-epsilon", "at-epsilon"),
        "optimum": one_of("shrunk-box") if shrunk else "is for the stepped loop in a box only",
    }
    keys: Keys = {
        **{
            key: f"is for the method `{m.name}` only" for m in methods.values() for key in m.keys(problem, {})
        },
        "format": _format,
        "problem": lambda value, where: problem,
        "method": one_of(*methods),
        **_since_format_2(version, newer),
        "epsilon": positive,
        "sigma": positive,
        "period": number("be a positive whole number", lambda x: x > 0 and x.denominator == 1, length=2000),
        "steps_per_efold": positive,
        "ultimate_bound": positive if settles_in_ball(problem) else BALL_ONLY,
        "steps_to_tolerance": step if "tolerance" in problem else "goes with a `tolerance` in `problem`",
        **method.keys(problem, entries_of(raw, TOP)),
    }
    return table(raw, TOP, keys)
