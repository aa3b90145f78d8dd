import pytest

from cureda.matrix import cutting


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    """Cut even a small file into several blocks."""
    monkeypatch.setattr(cutting, "BLOCK_ENTRIES", 70)
