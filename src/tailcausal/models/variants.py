"""XSCMs that break the paper's simulation settings, to keep methods from fitting those alone."""

from functools import partial

import numpy as np
from numpy.random import Generator

from tailcausal.maths.algebra import transform
from tailcausal.models.base import pareto, random_dag
from tailcausal.models.xscm import XSCM
from tailcausal.support.arrays import Floats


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
