"""Gene symbols from a submitter's table of probes, which often has them only within longer texts."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace

import pyarrow as pa

from cureda.io.grid.cells import Grid
from cureda.io.grid.names import SYMBOL, squash

_IN_REFSEQ_TITLE = re.compile(r"// RefSeq // [^/]*?\(([\w.@-]+)\), ")


def _assigned(text: str, position: int) -> list[str]:
    """Affymetrix's assignments are "accession // symbol // title // …", with "///" between them."""
    assignments = [part.split(" // ") for part in text.split("///")]
    return [fields[position].strip() for fields in assignments if len(fields) > position]


def _joined(names: Iterable[str]) -> str:
    """As GEO's own annotation lists a probe's genes."""
    return "///".join(name for name in dict.fromkeys(names) if name not in ("", "---"))


def _extractors(grid: Grid) -> list[tuple[str, int, Callable[[str], Iterable[str]]]]:
    names = list(map(squash, grid.names))
    if "geneassignment" in names:
        column = names.index("geneassignment")
        return [
            ("Gene symbol", column, lambda text: _assigned(text, 1)),
            ("Gene title", column, lambda text: _assigned(text, 2)),
        ]
    if "ucscrefgenename" in names:  # Illumina's methylation arrays.
        return [("Gene symbol", names.index("ucscrefgenename"), lambda text: text.split(";"))]
    # Clariom arrays have only the titles of transcripts, under a name that varies.
    titled = (c for c in range(1, len(names)) if any(map(_IN_REFSEQ_TITLE.search, grid.texts(c))))
    return [("Gene symbol", column, _IN_REFSEQ_TITLE.findall) for column in list(titled)[:1]]


def with_symbols(grid: Grid) -> Grid:
    """Add a column of symbols after the ids, unless there is one."""
    if any(SYMBOL.match(name) and "symbol" in name for name in map(squash, grid.names)):
        return grid
    added = {
        name: pa.array([_joined(extract(text)) for text in grid.texts(column)], pa.large_string())
        for name, column, extract in _extractors(grid)
    }
    columns, names = (
        [grid.columns[0], *added.values(), *grid.columns[1:]],
        [grid.names[0], *added, *grid.names[1:]],
    )
    return replace(grid, columns=columns, names=names)
