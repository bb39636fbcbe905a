"""The two trajectory figures of Jbara, Fridman and Yang (arXiv:2604.04754), simulated afresh.

    python examples/paper_figures.py [FOLDER]

The paper's map, start and steps ε, with a uniformly random delay. It does not give Q*; here it is 0.
"""

from __future__ import annotations

import sys
from pathlib import Path

from matplotlib.figure import Figure

import certify

EXAMPLE = Path(__file__).with_name("paper.toml")

# For each loop: the number of steps, and the paper's ε at each D_M.
FIGURES = {
    "unbiased": (20_000_000, {0: "0.7e-3", 5: "0.3e-4"}),
    "classical": (2_000_000, {0: "0.2e-2", 5: "0.2e-3"}),
}


def draw(algorithm: str, folder: Path) -> list[certify.Run]:
    """Run one loop with and without delay, and save the figure as `algorithm`.png."""
    steps, epsilons = FIGURES[algorithm]
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    runs = []
    for max_delay, epsilon in epsilons.items():
        problem = certify.load_problem(EXAMPLE, algorithm=algorithm, max_delay=max_delay)
        run = certify.simulate(problem, epsilon=epsilon, steps=steps, delay="random", envelope=False)
        axes.semilogy(
            [sample.step for sample in run.samples],
            [sample.peak_error for sample in run.samples],
            label=f"$D_M$ = {max_delay}, ε = {epsilon}",
        )
        runs.append(run)
    axes.set(title=f"The {algorithm} loop, simulated", xlabel="step", ylabel=r"$|\hat\theta - \theta^*|$")
    axes.grid(visible=True, alpha=0.3)
    axes.legend()
    figure.savefig(folder / f"{algorithm}.png", dpi=150)
    return runs


def main() -> None:
    """Save both figures, and print where each run ends."""
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
    folder.mkdir(parents=True, exist_ok=True)
    for algorithm in FIGURES:
        for run in draw(algorithm, folder):
            print(f"{algorithm}, D_M = {run.problem.max_delay}: final error {run.final_error:.2g}")
        print(f"wrote {folder / algorithm}.png")


if __name__ == "__main__":
    main()
