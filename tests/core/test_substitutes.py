import numpy as np
import pytest
from numpy.testing import assert_allclose

from cureda import InputError, Workspace
from cureda.core.substitutes import substitutes
from tests import literal
from tests.matrix.kinds import KINDS

X = literal.grouped([15, 15], 40)[0]
X[:, 20], X[:, 21], X[:, 22] = 5 - 2 * X[:, 3], 7.0, X[:, 8]


def explained(picks):
    centred = X - X.mean(axis=0)
    return np.sum((literal.projector(centred[:, picks]) @ centred) ** 2) / np.sum(centred**2)


@pytest.mark.parametrize("kind", KINDS)
def test_correlations_and_costs(kind):
    found = substitutes(Workspace(KINDS[kind](X.T * 1e100)), [8, 3, 11], 3, 99, exclude=[0])
    others = [j for j in range(40) if j not in (8, 3, 11, 0, 21)]
    correlations = {j: np.corrcoef(X[:, 3], X[:, j])[0, 1] for j in others}
    assert found.feature.tolist() == sorted(others, key=lambda j: -abs(correlations[j]))
    assert_allclose(found.correlation, [correlations[j] for j in found.feature])
    assert_allclose(found.explained, [explained([8, j, 11]) for j in found.feature])
    assert_allclose(found.cost, explained([8, 3, 11]) - found.explained, atol=1e-12)


def test_edge_cases():
    workspace = Workspace(X.T)
    assert substitutes(workspace, [3], 3, 1).label.tolist() == ["20"]
    assert substitutes(workspace, [21, 3], 21).empty
    assert substitutes(workspace, range(40), 3).empty
    with pytest.raises(InputError, match="Only a picked"):
        substitutes(workspace, [3], 4)
