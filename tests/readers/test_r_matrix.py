import numpy as np
import pytest
import rdata
import xarray

from tailcausal.readers.networks.r_matrix import read_r_matrix


@pytest.mark.parametrize(("width", "names"), [(2, ["a", "b"]), (3, [0, 1, 2])])
def test_row_names_name_the_columns_of_a_square_matrix(monkeypatch, save, width, names):
    # rdata cannot write dimnames, so this stands in for what it reads from them.
    matrix = xarray.DataArray(np.eye(2, width), {"dim_0": ["a", "b"]}, ["dim_0", "dim_1"])
    monkeypatch.setattr(rdata, "read_rds", lambda file: matrix)
    assert list(read_r_matrix(save("", "a.rds"))) == names
