"""What to call a feature or a sample, and how to find one from what a user types."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import translate
from functools import cached_property
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd

from cureda._support.wording import shortened
from cureda.errors import InputError
from cureda.genes import SOURCE, Scheme, gene_facts, look_up, scheme_of
from cureda.matrix import Axis, Indices
from cureda.table import Table

_OCCURRENCE = re.compile(r"(.*)#([1-9]\d{0,8})", re.DOTALL)
_SYMBOL_COLUMN = re.compile(r"symbol|gene.?name|^gene$", re.IGNORECASE)
_ID_COLUMN = re.compile(r"entrez|ensembl|gene.?id|locus.?link|acc(ession)?$|refseq|uniprot", re.IGNORECASE)
_DESCRIPTION_COLUMN = re.compile(r"descr|title|(gene|protein).?name", re.IGNORECASE)
_CHROMOSOME_COLUMN = re.compile(r"^(chr|chrom|chromosome(.name)?|seqnames?)$", re.IGNORECASE)
_SEVERAL_SYMBOLS = re.compile(r"\s*(?:///|[;,])\s*")
# GenBank's titles and UniGene's, as in "CST3 Cystatin C", "MAL gene exon 4" and "Interleukin 8 (IL8) gene".
_STATED_SYMBOL = re.compile(
    r"^(?:GB DEF = )?([A-Z][A-Z\d-]{2,}) (?:[A-Z][a-z]|gene|mRNA)|\(([A-Z][A-Z\d-]{2,})\) (?:gene|mRNA)"
)
_TITLE_PADDING = re.compile(
    r"^(GB DEF = |Homo sapiens |Human |H\.sapiens |mRNA for )+| (gene|mRNA)\b.*|(, | \(| \[| ///).*",
    re.DOTALL,
)
_SAYS_NOTHING = re.compile(
    r"ESTs?\b|cDNA|clone|hypothetical|unknown|transcribed|mRNA|\S+_at\b", re.IGNORECASE
)
_LONGEST_NAME = 30
_NO_VALUE = frozenset({"", "-", "--", "---", ".", "NA", "na", "N/A", "nan", "None", "null"})
_VERSION = re.compile(r"^(ens[a-z]*\d{11}|[nx][mr]_\d+)\.\d+$")
_OTHER_SPECIES = re.compile(r"ENS[A-Z]{3,4}G\d{11}")
_SAMPLE = 600
_ROW_NUMBERS = 100
"""Numbers that are all this small are not taken for Entrez ids."""
_ID_KINDS = {
    "ensembl": "Ensembl ids",
    "entrez": "Entrez ids",
    "accession": "accession numbers",
    "hgu95": "Affymetrix HG-U95 probe ids",
}


def as_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if pd.isna(value) is True:
        return ""
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def annotation_names(table: Table, axis: Axis) -> list[str]:
    return list(dict.fromkeys(map(str, table.meta(axis).columns)))


def annotation_values(table: Table, axis: Axis, name: str) -> Any:
    """One annotation column, as a pandas array."""
    names = list(map(str, table.meta(axis).columns))
    if name not in names:
        choices = f"Choose from: {', '.join(names)}." if names else "Add a file of annotations first."
        raise InputError(f"The {table.noun(axis)} have no annotation called {name!r}. {choices}")
    return table.meta(axis).iloc[:, names.index(name)].array


def annotation(table: Table, axis: Axis, name: str, indices: Any = None) -> list[str]:
    """One annotation column, or some places in it, as text. A missing value is empty."""
    values = annotation_values(table, axis, name)
    chosen = values if indices is None else values.take(np.asarray(indices, dtype=np.intp))
    # A pandas array's own tolist is many times slower than NumPy's.
    items = chosen.to_numpy(dtype=object) if chosen.dtype.kind == "O" else chosen
    return [item if isinstance(item, str) else as_text(item) for item in items.tolist()]


def display_names(table: Table, axis: Axis, indices: Iterable[int], column: str | None) -> list[str]:
    """The annotation `column` (a gene symbol, say) where it has a value, and else the label."""
    places = list(indices)
    labels = [table.labels(axis)[i] for i in places]
    if column is None:
        return labels
    preferred = annotation(table, axis, column, places)
    return [name.strip() or label for name, label in zip(preferred, labels, strict=True)]


@dataclass(frozen=True)
class _Ids:
    """An annotation that identifies genes, or with `column` None the labels."""

    column: str | None
    scheme: Scheme


class FeatureNames:
    """What to call a table's features. The file's own annotations come first, and bundled names fill gaps.

    `column` is the annotation to use as the name: None chooses, and "" keeps the labels. Making one costs
    nothing, and each method looks up only the features that it is asked about. What is not known is empty.
    """

    def __init__(self, table: Table, column: str | None = None) -> None:
        self.table, self.column = table, column
        self._axis = table.feature_axis
        self.count = len(table.labels(self._axis))

    @property
    def nbytes(self) -> int:
        return 8 * self.count

    def names(self, indices: Iterable[int]) -> list[str]:
        """Short: the symbol where it is known, else the start of the file's description, else the label."""
        if self.column is not None:
            return display_names(self.table, self._axis, indices, self.column or None)
        if not self._symbol_column and not self._named_by:
            return display_names(self.table, self._axis, indices, self.table.about.label_column)
        places = list(indices)
        titles = list(map(_short_title, self._own(self._description_column, places)))
        return _first_given(self._known_symbols(places), _first_given(titles, self._texts(None, places)))

    def symbols(self, indices: Iterable[int]) -> list[str]:
        """The best name by which to look each feature up elsewhere, whatever `column` is."""
        places = list(indices)
        # R writes HLA-DRA as HLA.DRA.
        own = _first_given(self._known_symbols(places), self._texts(None, places))
        bundled = gene_facts(self.genes(places), "symbol")
        return [new if old.replace(".", "-") == new else old for old, new in zip(own, bundled, strict=True)]

    def descriptions(self, indices: Iterable[int]) -> list[str]:
        """The file's description, or else the gene's full name."""
        places = list(indices)
        return _first_given(
            self._own(self._description_column, places), gene_facts(self.genes(places), "name")
        )

    def chromosomes(self, indices: Iterable[int]) -> list[str]:
        """As in "17", "X" or "MT"."""
        places = list(indices)
        column = next(iter(self._columns(_CHROMOSOME_COLUMN)), None)
        own = [_first_symbol(text).removeprefix("chr") for text in self._own(column, places)]
        return _first_given(own, gene_facts(self.genes(places), "chromosome")) if self.is_human else own

    def links(self, indices: Iterable[int]) -> list[str]:
        """Each feature's page at NCBI Gene, or else a search for it there."""
        places = list(indices)
        ids = gene_facts(self.genes(places), "entrez") if self.is_human else [""] * len(places)
        # Affymetrix's older probe names are GenBank accessions with a suffix, which NCBI does not know.
        terms = (re.sub(r"^([A-Z]{1,2}\d{5,6})_\w*(at|st)$", r"\1", name) for name in self.symbols(places))
        pages = (entrez or f"?term={quote(term, safe='')}" for entrez, term in zip(ids, terms, strict=True))
        return [f"https://www.ncbi.nlm.nih.gov/gene/{page}" for page in pages]

    def genes(self, indices: Iterable[int]) -> Indices:
        """Each feature's place among the bundled genes, or −1."""
        places = np.fromiter(indices, dtype=np.intp)
        if "all_genes" in self.__dict__:
            return self.all_genes[places]
        genes = np.full(len(places), -1)
        # A former symbol is the weakest evidence, so it comes after every id.
        former = [(ids, True) for ids in self._ids if ids.scheme == "symbol"]
        for ids, aliases in [(ids, False) for ids in self._ids] + former:
            if len(missing := np.flatnonzero(genes < 0)):
                texts = self._texts(ids.column, places[missing].tolist())
                genes[missing] = look_up(texts, ids.scheme, aliases=aliases)
        if any(ids.scheme == "accession" for ids in self._ids) and len(missing := np.flatnonzero(genes < 0)):
            descriptions = self._own(self._description_column, places[missing].tolist())
            stated = (_STATED_SYMBOL.search(text) for text in descriptions)
            genes[missing] = look_up(
                [match[match.lastindex or 0] if match else "" for match in stated], "symbol"
            )
        return genes

    @cached_property
    def all_genes(self) -> Indices:
        return self.genes(range(self.count))

    @property
    def are_genes(self) -> bool:
        """Whether some of the features can be found among the bundled genes."""
        return bool(self._ids)

    @property
    def is_human(self) -> bool:
        return self.are_genes and all(ids.scheme != "namesake" for ids in self._ids)

    @property
    def note(self) -> str | None:
        """Where bundled names come from, and how far to trust them. None if none are used."""
        if not self._ids:
            return None
        scheme = self._ids[0].scheme
        if scheme == "namesake":
            return (
                "These genes seem not to be human. Full names and bundled themes are those of "
                f"the human genes with the same symbols ({SOURCE}), which are usually their counterparts."
            )
        if scheme == "symbol":
            return f"What the file does not say about its genes is from {SOURCE}."
        note = f"Genes are named from their {_ID_KINDS[scheme]}, by {SOURCE}."
        if scheme == "accession" and self._description_column:
            note += (
                " Where that has none, a symbol in the file's description is used. Old descriptions are "
                "sometimes of another gene."
            )
        if scheme == "hgu95":
            note += (
                " The mapping of probes to genes, from Bioconductor's annotate, is old and has some errors: "
                "check a probe in a current annotation before you rely on its name."
            )
        return note

    def _texts(self, column: str | None, places: Sequence[int]) -> list[str]:
        if column is not None:
            return annotation(self.table, self._axis, column, places)
        labels = self.table.labels(self._axis)
        return [labels[i] for i in places]

    def _own(self, column: str | None, places: Sequence[int]) -> list[str]:
        texts = map(str.strip, self._texts(column, places)) if column else [""] * len(places)
        return ["" if text in _NO_VALUE else text for text in texts]

    def _known_symbols(self, places: Sequence[int]) -> list[str]:
        own = list(map(_first_symbol, self._own(self._symbol_column, places)))
        # A file that has no symbol for a gene may repeat its id instead.
        labels = self._texts(None, places)
        if any(ids.column is None and ids.scheme in ("symbol", "namesake") for ids in self._ids):
            own = _first_given(own, [label.partition("|")[0] for label in labels])
        else:
            own = ["" if symbol == label else symbol for symbol, label in zip(own, labels, strict=True)]
        return own if all(own) else _first_given(own, gene_facts(self.genes(places), "symbol"))

    def _columns(self, pattern: re.Pattern[str]) -> list[str]:
        return [name for name in annotation_names(self.table, self._axis) if pattern.search(name)]

    def _sample(self, column: str) -> list[str]:
        places = range(0, self.count, max(1, self.count // _SAMPLE))
        return list(filter(None, self._own(column, places)))

    def _is_wordy(self, column: str) -> bool:
        texts = self._sample(column)
        return 2 * sum(" " in _first_symbol(text) for text in texts) > len(texts)

    @cached_property
    def _symbol_column(self) -> str | None:
        if self.table.about.kind == "text":
            return None
        preferred, columns = self.table.about.label_column, self._columns(_SYMBOL_COLUMN)
        if preferred and (
            preferred in columns or scheme_of(self._sample(preferred)) in ("symbol", "namesake")
        ):
            columns.insert(0, preferred)
        return next((name for name in columns if self._sample(name) and not self._is_wordy(name)), None)

    @cached_property
    def _description_column(self) -> str | None:
        columns = filter(None, [self.table.about.label_column, *self._columns(_DESCRIPTION_COLUMN)])
        return next((name for name in columns if self._is_wordy(name)), None)

    @cached_property
    def _ids(self) -> list[_Ids]:
        """All that identifies the features as genes, the most trusted first."""
        if self.table.about.kind == "text":
            return []
        found = []
        labels = self.table.labels(self._axis)
        for column in dict.fromkeys([self._symbol_column, None, *self._columns(_ID_COLUMN)]):
            scheme = scheme_of(self._sample(column) if column else labels)
            if scheme == "symbol" and _OTHER_SPECIES.match(labels[0]):
                scheme = "namesake"
            if scheme is not None and scheme != "unknown":
                found.append(_Ids(column, scheme))
        return found

    @property
    def _named_by(self) -> bool:
        """Whether symbols make better names than the table's own choice, as they do than a description."""
        preferred = self.table.about.label_column
        return self.are_genes and preferred in (None, self._description_column)


def _first_symbol(text: str) -> str:
    return _SEVERAL_SYMBOLS.split(text, maxsplit=1)[0]


def _short_title(description: str) -> str:
    title = " ".join(_TITLE_PADDING.sub("", description).split())
    return "" if _SAYS_NOTHING.match(title) else shortened(title, _LONGEST_NAME)


def _first_given(preferred: list[str], others: list[str]) -> list[str]:
    return [first or second for first, second in zip(preferred, others, strict=True)]


def search(table: Table, query: str, limit: int = 20) -> Indices:
    """Features whose label or annotations hold `query`: exact matches, then prefixes, then the rest.

    If there are none, those whose bundled symbol holds it, or else whose bundled full name does.
    """
    query, axis = query.strip().casefold(), table.feature_axis
    if not query:
        return np.empty(0, dtype=np.intp)
    found = _holding(query, _searchable(table, axis), len(table.labels(axis)))
    names = FeatureNames(table)
    for fact in ("symbol", "name"):
        if not len(found) and names.are_genes:
            found = _holding(query, [gene_facts(names.all_genes, fact)], names.count)
    return found[:limit]


def _holding(query: str, columns: Iterable[Iterable[str]], count: int) -> Indices:
    no_match = 3
    quality = np.full(count, no_match)
    for column in columns:
        for place, text in enumerate(map(str.casefold, column)):
            if query in text:
                quality[place] = min(quality[place], 2 - text.startswith(query) - (text == query))
    found = np.flatnonzero(quality < no_match)
    return found[np.argsort(quality[found], kind="stable")]


def reference(table: Table, axis: Axis, index: int) -> str:
    """Text that `resolve` turns back into this item: its label, with "#2" for the second of twins."""
    labels = table.labels(axis)
    twins = [i for i, label in enumerate(labels) if label == labels[index]]
    return labels[index] if len(twins) == 1 else f"{labels[index]}#{twins.index(index) + 1}"


def resolve(table: Table, axis: Axis, texts: Iterable[str], unmatched: list[str] | None = None) -> list[int]:
    """The items meant by labels, "label#2", annotations such as a symbol, or patterns such as "AFFX*".

    A text that matches nothing is an error, unless there is a list `unmatched` to add it to.
    """
    found: dict[int, None] = {}
    for text, places in matches(table, axis, texts).items():
        found.update(dict.fromkeys(places))
        if not places and unmatched is not None:
            unmatched.append(text)
        elif not places:
            raise InputError(
                f"No {table.noun(axis, 1)} is called {text!r}. Check the spelling, and that preparation "
                "has not dropped it. A * stands for any text."
            )
    return list(found)


def matches(table: Table, axis: Axis, texts: Iterable[str]) -> dict[str, list[int]]:
    """The items that each text means. Looser rules apply only to texts that the stricter ones leave."""
    found: dict[str, list[int]] = {text: [] for text in texts}

    def left() -> list[str]:
        return [text for text, places in found.items() if not places]

    columns = []
    for column in _searchable(table, axis):
        columns.append(column)
        found.update(_places(column, left()))
        if not left():
            return found
    numbered = {text: parts for text in left() if (parts := _OCCURRENCE.fullmatch(text))}
    twins = _places(columns[0], [parts[1] for parts in numbered.values()])
    found.update({text: twins[parts[1]][int(parts[2]) - 1 :][:1] for text, parts in numbered.items()})
    found.update(_like(columns, [text for text in left() if text not in numbered]))
    if left() and axis == table.feature_axis:
        found.update(_as_genes(FeatureNames(table), left()))
    return found


def _places(entries: Iterable[Any], wanted: Iterable[Any]) -> dict[Any, list[int]]:
    places: dict[Any, list[int]] = {entry: [] for entry in wanted}
    for place, entry in enumerate(entries if places else ()):
        if entry in places:
            places[entry].append(place)
    return places


def _like(columns: Sequence[Sequence[str]], texts: Sequence[str]) -> dict[str, list[int]]:
    """In any case, and with * for any text."""
    found: dict[str, set[int]] = {text: set() for text in texts}
    plain = [text for text in texts if "*" not in text]
    for column in columns:
        places = _places(map(str.lower, column), map(str.lower, plain))
        for text in texts:
            if "*" in text:
                pattern = re.compile(translate(re.sub(r"([\[?])", r"[\1]", text)), re.IGNORECASE)
                found[text].update(i for i, entry in enumerate(column) if pattern.match(entry))
            else:
                found[text].update(places[text.lower()])
    return {text: sorted(places) for text, places in found.items()}


def plain_id(text: str) -> str:
    """In lower case, and without the version of an Ensembl or RefSeq id."""
    text = text.strip().lower()
    return _VERSION.sub(r"\1", text) if "." in text else text


def genes_meant(texts: Sequence[str]) -> Indices:
    """The bundled gene of each symbol or id in a list that is known to be of genes, or −1."""
    texts = [text.strip().upper() for text in texts]
    genes = look_up(texts, "symbol", aliases=False)
    has_ids = any(text.isdecimal() and (len(text) > 3 or int(text) > _ROW_NUMBERS) for text in texts)
    schemes: list[Scheme] = ["entrez", "accession"] if has_ids else ["accession"]
    for scheme in schemes:
        if len(missing := np.flatnonzero(genes < 0)):
            genes[missing] = look_up([texts[i] for i in missing], scheme)
    return genes


def _as_genes(names: FeatureNames, texts: list[str]) -> dict[str, list[int]]:
    """By the symbols that the features are shown with, by unversioned ids, or as the same bundled gene."""
    everything = range(names.count)
    labels = names.table.labels(names.table.feature_axis)
    genes = names.all_genes
    columns = [list(map(plain_id, column)) for column in (labels, names.symbols(everything))]
    like = _like(columns, [plain_id(text) for text in texts])
    found = {text: like[plain_id(text)] for text in texts}
    # A list such as "TP53, MYC" given as one text is not its first gene.
    left = [text for text in texts if not found[text] and re.fullmatch(r"[\w.-]+", text.strip())]
    if left and names.are_genes:
        meant = genes_meant(left).tolist()
        places = _places(genes.tolist(), [gene for gene in meant if gene >= 0])
        found.update({text: places.get(gene, []) for text, gene in zip(left, meant, strict=True)})
    return found


def _searchable(table: Table, axis: Axis) -> Iterator[Sequence[str]]:
    yield table.labels(axis)
    for name in annotation_names(table, axis):
        yield annotation(table, axis, name)
