"""Smooth, drifting maps in plain numpy. Nothing here uses the product's simulator or its theorems."""

import numpy as np


class Rough:
    """A cost with its least value 0 at the origin, for each of several runs.

    Along each of its axes the curvature is H_m on one side of a kink and H_M on the other, with a ramp
    between them that keeps to the third derivative. Points have the runs on their first axis.
    """

    def __init__(self, rng, problem, count, near=None):
        n, ends = problem.dimension, np.array(problem.hessian, float)
        self.axes = np.linalg.qr(rng.normal(size=(count, n, n)))[0]
        self.axes[rng.random(count) < 0.5] = np.eye(n)
        self.left = rng.choice(ends, (count, n))
        smooth = problem.map == "smooth" and problem.third_derivative != 0
        self.change = (ends.sum() - 2 * self.left) * smooth * (rng.random((count, n)) < 0.8)
        self.width = np.maximum(abs(self.change) / float(problem.third_derivative or np.inf), 1e-12)
        self.kink = float(max(map(abs, problem.amplitudes))) * rng.normal(size=(count, n))
        self.kink *= rng.random((count, 1)) < 0.5
        if near is not None:
            self.kink = self.along(near)
        self.kink = self.kink - self.width / 2
        self.at_zero = self._ramp(np.zeros((count, n)))

    def along(self, points):
        return np.einsum("b...i,bij->b...j", points, self.axes)

    def _wide(self, values, like):
        return values.reshape(len(values), *[1] * (like.ndim - 2), -1)

    def _ramp(self, t):
        """The integrals, once and twice, of a ramp from 0 to 1."""
        past, width = t - self._wide(self.kink, t), self._wide(self.width, t)
        inside, beyond = np.clip(past, 0, width), np.maximum(past - width, 0)
        return inside**2 / (2 * width) + beyond, inside**3 / (6 * width) + beyond * (width + beyond) / 2

    def cost(self, points):
        t = self.along(points)
        slope, level = (self._wide(x, t) for x in self.at_zero)
        bent = self._ramp(t)[1] - level - slope * t
        return (self._wide(self.left, t) * t**2 / 2 + self._wide(self.change, t) * bent).sum(-1)

    def gradient(self, points):
        t = self.along(points)
        slopes = self.left * t + self.change * (self._ramp(t)[0] - self.at_zero[0])
        return np.einsum("bj,bij->bi", slopes, self.axes)


def unit(vectors):
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)
