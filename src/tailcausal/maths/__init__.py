"""The mathematics of the paper, and of the adaptive method's tests.

| Module | Subject |
|---|---|
| `transformed_linear` | The transformed-linear algebra: t, ⊕ and ∘ |
| `margins` | Standardising to Pareto margins, by ranks or by Hill's estimator |
| `tpdm` | The tail pairwise dependence matrix (TPDM) and the partial tail correlation (PTCC) |
| `variogram` | The Hüsler–Reiss variogram |
| `independence_tests` | The paper's PTCC test, and the tail rank test |
| `direction_scores` | Causal tail coefficients, and lead and lag |
| `kernels` | The compiled inner loops of all these |
"""
