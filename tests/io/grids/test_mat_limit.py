import numpy as np
import pytest
from scipy.io import savemat

from gridward.errors import InputError
from gridward.io.grids.formats import matpower_mat
from gridward.io.grids.read import read_grid


def test_small_mat_file_that_unpacks_past_the_limit_is_refused_unread(tmp_path, monkeypatch):
    savemat(tmp_path / "case.mat", {"first": np.ones(3), "bus": np.zeros(100_000)}, do_compression=True)
    monkeypatch.setattr(matpower_mat, "MAX_UNPACKED_BYTES", 500_000)
    with pytest.raises(InputError, match="unpacks past the limit"):
        read_grid(str(tmp_path / "case.mat"))
