"""Where the bundled data is."""

from pathlib import Path


def data_folder() -> Path:
    """An installed package carries the data inside it; a checkout keeps it beside the package."""
    package = Path(__file__).resolve().parents[1]
    inside = package / "datasets" / "data"
    return inside if inside.is_dir() else package.parent / "datasets"
