"""The transformed-linear algebra of Cooley and Thibaud (2019): Section 2.2 of the paper.

Positive vectors are added and scaled through their preimages under the softplus function
t(y) = log(1 + eʸ). Since t(y) ≈ y for large y, the operations keep regularly varying tails.
"""

import numpy as np
from numpy.typing import ArrayLike

from tailcausal.support.arrays import Floats


def transform(y: ArrayLike) -> Floats:
    """Apply t(y) = log(1 + eʸ), which maps the real line to the positive numbers.

    Args:
        y: Real numbers, in any shape.

    Returns:
        Positive numbers in the same shape. Large arguments do not overflow.

    Example:
        >>> import tailcausal as tc
        >>> tc.transform([0, 1000]).round(3).tolist()
        [0.693, 1000.0]
    """
    y = np.asarray(y, dtype=float)
    return np.maximum(y, 0) + np.log1p(np.exp(-np.abs(y)))


def preimage(x: ArrayLike) -> Floats:
    """Apply t⁻¹(x) = log(eˣ − 1), the inverse of `transform`.

    Args:
        x: Positive numbers, in any shape.

    Returns:
        Real numbers in the same shape, with NaN where `x` is negative.

    Example:
        >>> import tailcausal as tc
        >>> tc.preimage(tc.transform([-2, 3])).round(3).tolist()
        [-2.0, 3.0]
    """
    x = np.asarray(x, dtype=float)
    return x + np.log(-np.expm1(-x))


def add(x1: ArrayLike, x2: ArrayLike) -> Floats:
    """Compute the transformed-linear sum x₁ ⊕ x₂ = t(t⁻¹(x₁) + t⁻¹(x₂)).

    Args:
        x1: Positive numbers.
        x2: Positive numbers, in a shape that broadcasts with `x1`.

    Returns:
        Positive numbers, which are close to the ordinary sum where both terms are large.

    Example:
        >>> import tailcausal as tc
        >>> tc.add([1, 20], [1, 30]).round(2).tolist()
        [1.37, 50.0]
    """
    return transform(preimage(x1) + preimage(x2))


def multiply(a: ArrayLike, x: ArrayLike) -> Floats:
    """Compute the transformed-linear product a ∘ x = t(a t⁻¹(x)).

    Args:
        a: A number, or a q × p matrix that acts on each row of `x`.
        x: Positive numbers. For a matrix `a`, its last axis has length p.

    Returns:
        Positive numbers in the shape of `x`. For a matrix `a`, the last axis has length q.

    Example:
        >>> import tailcausal as tc
        >>> tc.multiply([[1, 0], [0.5, 1]], [20, 30]).round(2).tolist()
        [20.0, 40.0]
    """
    a = np.asarray(a, dtype=float)
    return transform(preimage(x) @ a.T if a.ndim else a * preimage(x))
