"""The one exception that bad input raises."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and is fit to show to a user."""


def excerpt(value: object) -> str:
    """A short, printable form of something that a user typed, for an error message."""
    if isinstance(value, int) and value.bit_length() > 200:
        return "a huge integer"
    if isinstance(value, list | tuple | dict):
        return "a table" if isinstance(value, dict) else "a list"
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")
