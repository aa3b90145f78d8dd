"""Put a caller's array, wherever it lives, behind the matrix protocol."""

import sys
from typing import Any

from cureda.matrix.base import Matrix
from cureda.matrix.in_memory import check_form, memory_matrix


def as_matrix(values: Any) -> Matrix:
    """Wrap a NumPy, SciPy sparse, Dask or nested-list array. The values are shared where they can be."""
    # Whoever holds a Dask array has imported Dask already, so nobody else pays for the import.
    if isinstance(values, getattr(sys.modules.get("dask.array"), "Array", ())):
        from cureda.matrix.cluster import from_dask_array

        check_form(values)
        return from_dask_array(values)
    return memory_matrix(values)
