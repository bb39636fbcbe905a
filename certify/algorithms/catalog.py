"""The list of control laws."""

from .classical import CLASSICAL
from .stepped import STEPPED
from .unbiased import UNBIASED
from .washout import WASHOUT

ALGORITHMS = {law.name: law for law in (STEPPED, UNBIASED, CLASSICAL, WASHOUT)}
OWN_KEYS = tuple(dict.fromkeys(key for law in ALGORITHMS.values() for key in law.keys))  # not every law's
