"""The transformed-linear algebra of Cooley and Thibaud (2019): Section 2.2 of the paper."""

import numpy as np
from numpy.typing import ArrayLike

from tailcausal.support.arrays import Floats


def transform(y: ArrayLike) -> Floats:
    """t(y) = log(1 + eʸ), which maps the real line to the positive numbers."""
    y = np.asarray(y, dtype=float)
    return np.maximum(y, 0) + np.log1p(np.exp(-np.abs(y)))


def preimage(x: ArrayLike) -> Floats:
    """t⁻¹(x) = log(eˣ − 1), for x > 0."""
    x = np.asarray(x, dtype=float)
    return x + np.log(-np.expm1(-x))


def add(x1: ArrayLike, x2: ArrayLike) -> Floats:
    """x₁ ⊕ x₂ = t(t⁻¹(x₁) + t⁻¹(x₂))."""
    return transform(preimage(x1) + preimage(x2))


def multiply(a: ArrayLike, x: ArrayLike) -> Floats:
    """a ∘ x = t(a t⁻¹(x)), for a number or a matrix. A matrix acts on each row of x."""
    a = np.asarray(a, dtype=float)
    return transform(preimage(x) @ a.T if a.ndim else a * preimage(x))
