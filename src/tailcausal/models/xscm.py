"""The extremal structural causal model (XSCM): Definition 3.1 and Section 3.3 of the paper.

    X = A ∘ Z ⊕ B ∘ X                              for independent rows
    Xₜ = B₀ ∘ Xₜ ⊕ B₁ ∘ Xₜ₋₁ ⊕ … ⊕ A ∘ Zₜ          for a time series

The sources Z are independent and Pareto with tail index 2, and ⊕ and ∘ are the operations of
`maths.transformed_linear`. The burn-in and the shrinking of an explosive series follow the
authors' implementation. The four variants at the end break the paper's settings, so that no method
is fitted to those alone. Their constants were chosen by judgement.
"""

from collections.abc import Sequence
from functools import partial
from typing import Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from tailcausal.errors import InputError, setting
from tailcausal.graph import Graph
from tailcausal.maths.transformed_linear import multiply, preimage, transform
from tailcausal.models.base import (
    Sources,
    pareto,
    path_coefficients,
    random_dag,
    scale_matrix,
    sparse_uniform,
    with_an_edge,
)
from tailcausal.support.arrays import Floats

BURN_IN = 1_000
_STATIONARITY_MARGIN = 1.1


class XSCM:
    """The extremal structural causal model X = A ∘ Z ⊕ B ∘ X.

    Args:
        b: The p × p matrix B of non-negative path coefficients. Entry (i, j) is the effect of
            j on i.
        a: The scale matrix A, or its diagonal. By default it is the identity.
        sources: A function `(rng, shape)` that draws the positive sources Z. By default they are
            Pareto with tail index 2.

    Raises:
        InputError: If B has a cycle, or a matrix is negative or has the wrong shape.

    Example:
        >>> import tailcausal as tc
        >>> model = tc.XSCM([[0, 0], [0.5, 0]])
        >>> model.graph.arcs, model.tpdm.tolist()
        ({('X1', 'X2', 0)}, [[1.0, 0.5], [0.5, 1.25]])
    """

    def __init__(self, b: ArrayLike, a: ArrayLike | None = None, sources: Sources = pareto) -> None:
        self.b = path_coefficients(b, "B")
        self.a = scale_matrix(a, len(self.b))
        self.sources = sources

    @classmethod
    def random(cls, p: int, phi: float, rng: Generator) -> Self:
        """Draw a DAG in causal order, with path coefficients uniform on [0, 1].

        Args:
            p: The number of variables.
            phi: The probability of each edge.
            rng: The source of random numbers.

        Returns:
            A model on the variables X1 to Xp, with at least one edge.

        Example:
            >>> import numpy as np
            >>> import tailcausal as tc
            >>> len(tc.XSCM.random(3, 1, np.random.default_rng(0)).graph.edges)
            3
        """
        return cls(random_dag(p, phi, rng))

    @property
    def graph(self) -> Graph:
        """The DAG of B."""
        return Graph.from_coefficients([self.b])

    @property
    def loadings(self) -> Floats:
        """(I − B)⁻¹A, which gives the direct form X = (I − B)⁻¹A ∘ Z."""
        return np.linalg.solve(np.eye(len(self.b)) - self.b, self.a).astype(float)

    @property
    def tpdm(self) -> Floats:
        """The exact TPDM (Proposition 3.1), for sources with tail index 2 and unit scale."""
        return self.loadings @ self.loadings.T

    def sample(self, n: int, rng: Generator) -> Floats:
        """Draw independent rows.

        Args:
            n: The number of rows.
            rng: The source of random numbers.

        Returns:
            An n × p array of positive values.

        Example:
            >>> import numpy as np
            >>> import tailcausal as tc
            >>> rng = np.random.default_rng(0)
            >>> tc.XSCM.random(3, 0.5, rng).sample(100, rng).shape
            (100, 3)
        """
        return multiply(self.loadings, self.sources(rng, (n, len(self.b))))


class SeriesXSCM:
    """The XSCM for time series: Xₜ = B₀ ∘ Xₜ ⊕ B₁ ∘ Xₜ₋₁ ⊕ … ⊕ A ∘ Zₜ.

    Args:
        b: The matrices B₀, B₁, … in order of lag. Entry (i, j) is the effect of j on i.
        a: The scale matrix A, or its diagonal. By default it is the identity.

    Raises:
        InputError: If B₀ has a cycle, the series would explode, or a matrix is negative or has the
            wrong shape.

    Example:
        >>> import tailcausal as tc
        >>> tc.SeriesXSCM([[[0, 0], [0, 0]], [[0, 0], [0.5, 0]]]).graph.arcs
        {('X1', 'X2', 1)}
    """

    def __init__(self, b: Sequence[ArrayLike], a: ArrayLike | None = None) -> None:
        self.b = [path_coefficients(m, f"B{lag}", acyclic=lag == 0) for lag, m in enumerate(b)]
        if len(self.b) < 2 or len({matrix.shape for matrix in self.b}) > 1:
            raise InputError("A series needs B0 and at least B1, all of one size.")
        self.a = scale_matrix(a, len(self.b[0]))
        if (radius := spectral_radius(self.b)) > 1:
            raise InputError(
                f"The series explodes: its spectral radius is {radius:.3g}. Scale B down."
            )

    @classmethod
    def random(
        cls, p: int, phi: float, rng: Generator, max_lag: int = 1, contemporaneous: bool = True
    ) -> Self:
        """Draw a stationary series, with path coefficients uniform on [0, 1] before any shrinking.

        Args:
            p: The number of variables.
            phi: The probability of each edge.
            rng: The source of random numbers.
            max_lag: The longest lag, in steps.
            contemporaneous: Whether there are same-time edges too.

        Returns:
            A model on the variables X1 to Xp, with at least one edge.

        Raises:
            InputError: If `max_lag` is below 1.

        Example:
            >>> import numpy as np
            >>> import tailcausal as tc
            >>> len(tc.SeriesXSCM.random(3, 1, np.random.default_rng(0)).graph.edges)
            12
        """
        if max_lag < 1:
            raise InputError(
                f"{setting('max_lag')} must be at least 1 for a series, not {max_lag}."
            )
        lagged = [with_an_edge(lambda: sparse_uniform(p, phi, rng))]
        lagged += [sparse_uniform(p, phi, rng) for _ in range(max_lag - 1)]
        b = [np.tril(sparse_uniform(p, phi, rng), -1) * contemporaneous, *lagged]
        # One division is enough at lag 1. The radius of a longer memory falls more slowly.
        while (radius := spectral_radius(b)) > 1:
            b = [matrix / (_STATIONARITY_MARGIN * radius) for matrix in b]
        return cls(b)

    @classmethod
    def random_lagged(cls, p: int, phi: float, rng: Generator, max_lag: int = 1) -> Self:
        """Draw a series as `random` does, but without same-time edges: B₀ = 0.

        Args:
            p: The number of variables.
            phi: The probability of each edge.
            rng: The source of random numbers.
            max_lag: The longest lag, in steps.

        Returns:
            A model on the variables X1 to Xp, with at least one edge.

        Raises:
            InputError: If `max_lag` is below 1.

        Example:
            >>> import numpy as np
            >>> import tailcausal as tc
            >>> len(tc.SeriesXSCM.random_lagged(3, 1, np.random.default_rng(0)).graph.edges)
            9
        """
        return cls.random(p, phi, rng, max_lag, contemporaneous=False)

    @property
    def graph(self) -> Graph:
        """The edges at every lag, those from a variable to itself included."""
        return Graph.from_coefficients(self.b)

    def sample(self, n: int, rng: Generator) -> Floats:
        """Draw consecutive steps, after a burn-in.

        Args:
            n: The number of rows.
            rng: The source of random numbers.

        Returns:
            An n × p array of positive values.

        Example:
            >>> import numpy as np
            >>> import tailcausal as tc
            >>> rng = np.random.default_rng(0)
            >>> tc.SeriesXSCM.random(3, 0.5, rng).sample(100, rng).shape
            (100, 3)
        """
        p, max_lag = len(self.a), len(self.b) - 1
        memory = _reduced_form(self.b)
        loadings = np.linalg.solve(np.eye(p) - self.b[0], self.a)
        y = preimage(pareto(rng, (BURN_IN + n, p))) @ loadings.T
        for t in range(max_lag, len(y)):
            y[t] += memory @ y[t - max_lag : t][::-1].ravel()
        return transform(y[BURN_IN:])


def spectral_radius(b: Sequence[Floats]) -> float:
    """The spectral radius of the companion matrix: of (I − B₀)⁻¹B₁ at lag 1."""
    memory = _reduced_form(b)
    p, size = memory.shape
    companion = np.vstack([memory, np.eye(size - p, size)])
    return float(np.abs(np.linalg.eigvals(companion)).max())


def _reduced_form(b: Sequence[Floats]) -> Floats:
    """(I − B₀)⁻¹[B₁ B₂ …]."""
    return np.linalg.solve(np.eye(len(b[0])) - b[0], np.hstack(b[1:])).astype(float)


def student_t(p: int, phi: float, rng: Generator) -> XSCM:
    """Sources whose preimages are Student's t with 3 degrees of freedom: no sharp lower bound."""
    return XSCM(random_dag(p, phi, rng), sources=_student_t_sources)


def unequal_scales(p: int, phi: float, rng: Generator) -> XSCM:
    """Source scales spread log-uniformly from 1/3 to 3."""
    return XSCM(random_dag(p, phi, rng), 3 ** rng.uniform(-1, 1, p))


def heavier_tails(p: int, phi: float, rng: Generator) -> XSCM:
    """Pareto sources with tail index 1."""
    return XSCM(random_dag(p, phi, rng), sources=partial(pareto, index=1.0))


def lighter_tails(p: int, phi: float, rng: Generator) -> XSCM:
    """Pareto sources with tail index 4."""
    return XSCM(random_dag(p, phi, rng), sources=partial(pareto, index=4.0))


def _student_t_sources(rng: Generator, shape: tuple[int, int]) -> Floats:
    # Below this, t(y) underflows to zero and has no preimage.
    return transform(np.maximum(rng.standard_t(3, shape), -700))
