import numpy as np
import pytest

from polyrep import TimeLimitError
from polyrep.base.limits import Deadline
from polyrep.polyhedra.linalg import stoppable
from polyrep.polyhedra.linalg.matrices import kernel, scaled_inverse
from polyrep.polyhedra.linalg.sparse_system import solve_sparse


def test_an_inversion_of_many_minutes_stops_at_the_deadline():
    square = np.random.default_rng(0).integers(2**60, size=(900, 900))
    with pytest.raises(TimeLimitError), Deadline(0.3).enforced():
        scaled_inverse(square)


def test_answers_come_back_whole_from_another_process(monkeypatch):
    monkeypatch.setattr(stoppable, "QUICK_WORK", 0)
    with Deadline(300).enforced():
        assert kernel(np.array([[1, 2, 3], [0, 1, 1]])) == ([0, 1], [[-1, -1, 1]])
        assert solve_sparse([({0: 1, 1: 1}, 3), ({0: 1, 1: -1}, 1)]) == {0: 2, 1: 1}
