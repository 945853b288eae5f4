"""Inner loops compiled by numba. They check no bounds, so each states the shapes of its arrays.

p is the number of variables and n of rows. In every kernel:

- `values` and `y` are (p, n), with NaN for missing. `order` and `doubled` are (p, n) and `counts`
  is (p,), as in `Ranks`.
- `variables` and `lags` are (nodes,). Node c in row t is `values[variables[c], t - lags[c]]`.
- `rows` is a list of row numbers.
"""
