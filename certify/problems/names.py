"""The plant's own names and units: "voltage [V]"."""

from __future__ import annotations

import re
from typing import NamedTuple

from ..errors import InputError, excerpt
from .values import entries, text


class Label(NamedTuple):
    """A name, and its unit, which may be empty."""

    name: str
    unit: str

    @classmethod
    def of(cls, typed: str) -> Label:
        """From "voltage [V]" or "voltage"."""
        match = re.fullmatch(r"(.+?)\s*\[([^][]*)\]", typed)
        return cls(match[1], match[2].strip()) if match else cls(typed, "")

    def after(self, number: str) -> str:
        """A number with this unit."""
        return f"{number} {self.unit}".rstrip()


def label(value: object, key: str) -> str:
    """One name, with an optional unit in brackets."""
    typed = text(value, key, 100).strip()
    if not typed or re.search(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", typed):
        raise InputError(f'{key} must be a name on one line, such as "voltage [V]", not {excerpt(value)}')
    return typed


def labels(value: object, key: str) -> tuple[str, ...]:
    """Names that differ: a list, or a text with commas between them."""
    if isinstance(value, str):
        value = re.split(r",(?![^][]*\])", value)
    typed = tuple(label(entry, f"an entry of {key}") for entry in entries(value, key))
    names = [Label.of(entry).name for entry in typed]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{key} has the name {excerpt(twice[0])} twice; give each input its own")
    return typed
