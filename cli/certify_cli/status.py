"""The exit statuses. 1 means "not proved" or "rejected", and nothing else."""

EXIT_STATUS = {"proved": 0, "accepted": 0, "not-proved": 1, "rejected": 1, "undecided": 3}
BAD_INPUT = 2
CRASH = 70
CLOSED_PIPE = 141


class Terminated(KeyboardInterrupt):
    """SIGTERM. It winds the work down as Ctrl-C does."""


def interruption(error: KeyboardInterrupt) -> tuple[str, int]:
    """What happened, in a word, and the status that a shell would give it."""
    return ("terminated", 143) if isinstance(error, Terminated) else ("interrupted", 130)
