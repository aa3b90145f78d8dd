"""Choose which of very many points to draw, so that the picture stays the same and the page stays quick."""

import numpy as np

from cureda.matrix import Floats, Indices

MAX_POINTS = 3200
_CELLS = (100, 60)


def one_per_cell(x: Floats, y: Floats) -> Indices:
    """One point from each occupied cell of a fine grid, which keeps every outlier."""
    if len(x) <= MAX_POINTS:
        return np.arange(len(x))
    across, up = (
        ((values - values.min()) / (np.ptp(values) or 1) * (cells - 1)).astype(np.intp)
        for values, cells in zip((x, y), _CELLS, strict=True)
    )
    return np.sort(np.unique(across * _CELLS[1] + up, return_index=True)[1])
