"""The methods paragraph of a report, with the papers that it rests on."""

import platform
from importlib.metadata import version

from cureda._support.wording import joined
from cureda.analysis import Study
from cureda.analysis.study import is_random, method_label
from cureda.methods import parse_method
from cureda.report.step_titles import explained_steps
from cureda.table import size_in_words
from cureda.version import __version__

_SORENSEN, _MAHONEY = "Sorensen and Embree", "Mahoney and Drineas"
_GIDISU, _SAIBABA = "Gidisu and Hochstenbach", "Saibaba"
_PAPERS = {
    _SORENSEN: "D. C. Sorensen and M. Embree (2016). A DEIM induced CUR factorization. "
    "SIAM Journal on Scientific Computing 38, A1454–A1482.",
    _MAHONEY: "M. W. Mahoney and P. Drineas (2009). CUR matrix decompositions for improved data study. "
    "PNAS 106(3), 697–702.",
    _GIDISU: "P. Y. Gidisu and M. E. Hochstenbach. A hybrid DEIM and leverage scores based method for CUR "
    "index selection.",
    _SAIBABA: "A. K. Saibaba. Randomized discrete empirical interpolation method for nonlinear "
    "model reduction.",
}
_DESCRIBED_IN = {
    "deim": _SORENSEN,
    "qr": _SORENSEN,
    "leverage-sampling": _SORENSEN,
    "leverage": _MAHONEY,
    "column-select": _MAHONEY,
    "ldeim": _GIDISU,
    "qdeim": _GIDISU,
    "srrqr": _SAIBABA,
    "hybrid": _SAIBABA,
    "weighted-leverage": _SAIBABA,
}


def _cited(method: str) -> str:
    paper = _DESCRIBED_IN.get(parse_method(method).name)
    return method_label(method) + (f" [{paper}]" if paper else "")


def references(study: Study) -> list[str]:
    used = {
        _SORENSEN,
        _MAHONEY,
        *(_DESCRIBED_IN.get(parse_method(method).name) for method in study.methods),
    }
    if study.recipe.held_out:
        used.add(_SAIBABA)
    data = [f"Data: {citation}"] if (citation := study.table.about.citation) else []
    return [text for name, text in _PAPERS.items() if name in used] + data


def versions() -> str:
    libraries = [f"{name} {version(name)}" for name in ("numpy", "scipy", "pandas", "plotly")]
    return ", ".join([f"cureda {__version__}", f"Python {platform.python_version()}", *libraries])


def methods_paragraph(study: Study) -> str:
    recipe, table = study.recipe, study.table
    steps = [title for title, _ in explained_steps(study.source, recipe.prepare)]
    prepared = f"was prepared in these steps: {'; '.join(steps)}" if steps else "was analysed as it is"
    if study.source.table.shape != table.shape:
        prepared += f". That left {size_in_words(table)}"
    middle = "C⁺AR⁺" if recipe.middle == "orthogonal" else "A[p, q]⁻¹"
    form = f"A ≈ CUR with U = {middle}" if recipe.sides == "both" else "a one-sided decomposition"
    sentences = [
        f"The table of {size_in_words(study.source.table)} {prepared}.",
        f"With cureda {__version__}, {joined([table.noun(axis) for axis in study.axes])} were picked at "
        f"k = {study.k} by {_cited(recipe.method)}, to give {form}.",
        f"SVD: {study.workspace.svd.description}",
    ]
    if others := [_cited(method) for method in study.methods if method != recipe.method]:
        sentences.append(
            f"The error was compared with that of {joined(others)}, and with that of the truncated SVD."
        )
    if any(map(is_random, study.methods)):
        sentences.append(f"Curves of random methods are medians of {recipe.trials} trials, with their range.")
    if recipe.is_constrained:
        sentences.append("Some items were pinned or excluded by hand; the settings list them.")
    if study.groups:
        sentences.append(
            f"The groups ({study.groups.column}) had no part in the picking. Their separation is the "
            f"adjusted Rand index of k-means clusters in {recipe.dimensions} dimensions, and information "
            f"gain follows {_MAHONEY}."
        )
    if recipe.held_out:
        sentences.append(
            f"Held-out {table.noun(table.sample_axis)} were estimated by the DEIM operator [{_SAIBABA}]."
        )
    return " ".join([*sentences, f"The random seed was {recipe.seed}."])
