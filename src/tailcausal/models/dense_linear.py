"""A linear structural equation model X = BX + ε with heavy-tailed noise, as LiNGAM assumes.

The range of the coefficients and the noise's degrees of freedom were chosen by judgement.
"""

from typing import Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from tailcausal.graph import Graph
from tailcausal.models.base import path_coefficients, random_dag
from tailcausal.support.arrays import Floats

DEGREES_OF_FREEDOM = 2.5
WEAKEST, STRONGEST = 0.3, 0.9


class DenseLinear:
    """X = BX + ε, with independent Student's t noise."""

    def __init__(self, b: ArrayLike) -> None:
        self.b = path_coefficients(b, "B")

    @classmethod
    def random(cls, p: int, phi: float, rng: Generator) -> Self:
        """A model with no faint edge, whose columns are not in causal order."""
        b = (random_dag(p, phi, rng) > 0) * rng.uniform(WEAKEST, STRONGEST, (p, p))
        order = rng.permutation(p)
        return cls(b[np.ix_(order, order)])

    @property
    def graph(self) -> Graph:
        """The DAG of B."""
        return Graph.from_coefficients([self.b])

    def sample(self, n: int, rng: Generator) -> Floats:
        """Draw n independent rows."""
        noise = rng.standard_t(DEGREES_OF_FREEDOM, (n, len(self.b)))
        return noise @ np.linalg.inv(np.eye(len(self.b)) - self.b).T
