"""How often a fit is true of its plant, and how its time grows: `python benchmarks/fitting.py`."""

from __future__ import annotations

import collections
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import certify
from known_plants import KnownPlant
from timing import best_times

PLANTS = 240


def trial(seed: int) -> list[str]:
    """What became of one log."""
    plant = KnownPlant(seed)
    try:
        result = certify.tune(plant.fit(plant.log()).problem).result
    except certify.InputError:
        return ["refused"]
    if result is None or result.certificate is None:
        return ["no certificate"]
    broken = [f"{key} false" for key in plant.broken(result.problem)]
    kept = "kept to the envelope" if plant.keeps_to(result.certificate) else "LEFT the envelope"
    return ["certified", kept, *(broken or ["every assumption true"])]


def main() -> None:
    """Print the counts, and then the ratio."""
    print(dict(collections.Counter(outcome for seed in range(PLANTS) for outcome in trial(seed))), flush=True)
    with tempfile.TemporaryDirectory() as folder:
        plant, paths = KnownPlant(1), [Path(folder, f"{rows}.csv") for rows in (10**5, 10**6)]
        for path in paths:
            log = plant.log(int(path.stem))
            np.savetxt(path, np.column_stack([*log.values()]), "%.9g", ",", header=",".join(log), comments="")
        short, long = best_times(*(partial(plant.fit, path) for path in paths), rounds=2)
    print(f"fit, 1e6 rows / 1e5 rows: {long / short:.1f} ({long:.1f} s)")


if __name__ == "__main__":
    main()
