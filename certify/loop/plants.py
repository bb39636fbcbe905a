"""Quadratic plants in doubles: a hard one, random ones, and how one breaks a problem's assumptions."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..arithmetic.exact import to_text
from ..errors import InputError
from ..problems.problem import Plant, Problem, law
from .gains import cost_sign

HARD_PLANT = (
    "a hard admissible plant: curvature H_M along one axis and H_m along any other, "
    "a start sigma0 away and near the stiff axis, and Q* at the far end of its range"
)


@dataclass(frozen=True)
class Bowl:
    """A plant as the loop sees it: a cost to minimize, with θ* at the origin."""

    hessian: NDArray[np.float64]
    start: NDArray[np.float64]  # θ(0) − θ*
    level: Fraction  # the least cost: Q*, or −Q* when maximizing

    @classmethod
    def of(cls, problem: Problem, plant: Plant) -> Bowl:
        """When maximizing, the plant's Hessian is the map's own, but its negative is understood too."""
        hessian = np.array(plant.hessian, dtype=float)
        if problem.goal == "maximize" and np.linalg.eigvalsh(hessian)[0] <= 0:
            hessian = -hessian
        start = np.array([float(a - b) for a, b in zip(plant.theta0, plant.theta_star, strict=True)])
        if np.abs(hessian).max() > 1e60 or np.abs(start).max() > 1e60:
            raise InputError("the plant is past the limits: its Hessian or its first error exceeds 1e60")
        return cls(hessian, start, cost_sign(problem) * plant.q_star)

    def plant(self, problem: Problem) -> Plant:
        """An admissible bowl as a `[simulation]` table that rounds back to the same doubles."""
        sign = cost_sign(problem)
        ends = {float(end): end for end in problem.hessian}
        return Plant(
            hessian=tuple(
                tuple(sign * (ends.get(entry) or Fraction(repr(entry))) for entry in row)
                for row in self.hessian.tolist()
            ),
            theta_star=(Fraction(0),) * problem.dimension,
            theta0=tuple(Fraction(repr(entry)) for entry in self.start.tolist()),
            q_star=sign * self.level,
        )


@dataclass(frozen=True)
class Shape:
    """A point of the set of admissible plants, in coordinates that a search can move freely."""

    axes: NDArray[np.float64]  # columns, made orthonormal in order
    stiffness: NDArray[np.float64]  # of each axis, from 0 (H_m) to 1 (H_M)
    start: NDArray[np.float64]  # along the axes, in the unit ball
    level: float  # from −1 to 1, across the range of Q*

    @classmethod
    def hard(cls, problem: Problem) -> Shape:
        """The plant that `HARD_PLANT` describes. The start also excites the slowest mode."""
        n = problem.dimension
        axes = np.eye(n)
        axes[:, 0] = 1
        start = np.zeros(n)
        start[:2] = (0.96, 0.28) if n > 1 else 1
        lowest = not law(problem).filters and cost_sign(problem) * problem.q0 < 0
        return cls(axes, np.eye(n)[0], start, -1 if lowest else 1)

    @classmethod
    def random(cls, n: int, rng: np.random.Generator) -> Shape:
        """A plant at the edge of the admissible set, most often started on a stiffest axis."""
        stiffness = (rng.random(n) < rng.random()).astype(float)
        stiffness[0] = 1
        start = rng.normal(size=n) if rng.random() < 0.3 else np.eye(n)[0] * rng.choice((-1, 1))
        return cls(rng.normal(size=(n, n)), stiffness, start / np.linalg.norm(start), rng.choice((-1, 1)))

    def nudged(self, rng: np.random.Generator) -> Shape:
        """A random neighbour, near or far."""
        n = len(self.start)
        size = 10 ** rng.uniform(-2, 0, 4) * (rng.random(4) < 0.6)
        start = self.start * (1 + size[2]) + size[2] * rng.normal(size=n) / math.sqrt(n)
        return Shape(
            _orthonormal(self.axes) + size[0] * rng.normal(size=(n, n)) / math.sqrt(n),
            np.clip(self.stiffness + 2 * size[1] * rng.normal(size=n), 0, 1),
            start / max(1.0, float(np.linalg.norm(start))),
            float(np.clip(self.level + 2 * size[3] * rng.normal(), -1, 1)),
        )

    def bowl(self, problem: Problem) -> Bowl:
        """The plant, kept far enough inside the assumptions that rounding cannot take it out."""
        least, most = map(float, problem.hessian)
        margin = 1e-14 * problem.dimension * most
        if 1e3 * margin < min(least, most - least):
            axes, least, most = _orthonormal(self.axes), least + margin, most - margin
        else:  # doubles cannot hold a rotated matrix with these eigenvalues
            axes = np.eye(problem.dimension)
        curvatures = np.clip(least * (1 - self.stiffness) + most * self.stiffness, least, most)
        hessian = axes * curvatures @ axes.T
        start = axes @ self.start * float(problem.sigma0) * (1 - 1e-13)
        level = cost_sign(problem) * problem.q0 + Fraction(round(1000 * self.level), 1000) * problem.delta_q
        return Bowl((hessian + hessian.T) / 2, start, level)


def hard_plant(problem: Problem) -> Plant:
    """An admissible plant at the edge of every assumption; `HARD_PLANT` describes it."""
    return Shape.hard(problem).bowl(problem).plant(problem)


def broken_assumptions(problem: Problem, plant: Plant, bowl: Bowl) -> list[str]:
    """One sentence for each assumption of the problem that the plant does not meet."""
    broken = []
    least, most = map(float, problem.hessian)
    curvatures = np.linalg.eigvalsh(bowl.hessian)
    rounding = 1e-15 * problem.dimension * most
    if curvatures[0] < least - min(rounding, 1e-6 * least) or curvatures[-1] > most + rounding:
        broken.append(
            f"the eigenvalues of the plant's {'−H' if problem.goal == 'maximize' else 'Hessian'} run from "
            f"{curvatures[0]:.6g} to {curvatures[-1]:.6g}, outside hessian = [{least:g}, {most:g}]"
        )
    if sum((a - b) ** 2 for a, b in zip(plant.theta0, plant.theta_star, strict=True)) > problem.sigma0**2:
        broken.append(
            f"the plant starts {math.hypot(*bowl.start):.6g} from its extremum, "
            f"more than sigma0 = {to_text(problem.sigma0)}"
        )
    if abs(plant.q_star - problem.q0) > problem.delta_q:
        broken.append(
            f"the plant's q_star = {to_text(plant.q_star)} is more than delta_q = {to_text(problem.delta_q)} "
            f"from q0 = {to_text(problem.q0)}"
        )
    return broken


def _orthonormal(axes: NDArray[np.float64]) -> NDArray[np.float64]:
    q, r = np.linalg.qr(axes)
    return np.asarray(q * np.where(np.diag(r) < 0, -1, 1), dtype=np.float64)
