"""The tables of a sequencing series: its submitters' supplementary files, and NCBI's own counts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from html import unescape
from urllib.parse import quote, unquote

from cureda.errors import InputError
from cureda.io.formats import matrix_market
from cureda.io.formats.geo_text import supplementary_names
from cureda.io.sources.companions import Neighbours
from cureda.io.sources.download import NotFound
from cureda.io.sources.files import InputFile
from cureda.io.sources.geo_cache import address_of, cached, cached_page
from cureda.io.sources.settings import geo_site_address

# A name comes from the server and becomes that of a file in the cache, so it may hold no path.
_NAME = r"[A-Za-z0-9][\w.,+=()\[\]@#&' -]{0,200}"
_NO_TABLE = re.compile(
    r"(?i).*(\.(bw|bigwig|wig|bb|bigbed|bed|bedgraph|bdg|bg|(narrow|broad)peak|tdf|hic|m?cool|bam|bai|sam|tbi|csi"
    r"|gtf|gff3?|fa|fasta|fq|fastq|vcf|cel|idat|rcc|pdf|docx?|png|jpe?g|tiff?|json|html|cloupe|h5seurat|r|py)"
    r"|(readme|fragments|filelist)\.\w+)(\.gz|\.bz2)?"
)
_NCBI_COUNTS = r"_(?:raw|norm)_counts_[\w.]{1,60}_NCBI\.tsv\.gz"
_NCBI_GENES = r"[A-Z][a-z]+\.[\w.]{1,40}\.annot\.tsv\.gz"


def _stand_in(name: str) -> InputFile:
    return InputFile.from_bytes(name, b"")


@dataclass
class Supplements:
    """What a series offers. A listing that cannot be had costs only what it would have listed."""

    accession: str
    addresses: dict[str, str] = field(default_factory=dict)
    gene_file: str | None = None
    """NCBI's names for the genes that it counts."""
    failures: list[str] = field(default_factory=list)

    def _page(self, name: str, address: str) -> str:
        try:
            return cached_page(f"{self.accession}.{name}", address, "GS")
        except NotFound:
            return ""
        except InputError as error:
            self.failures.append(str(error))
            return ""

    def find(self, matrices: Sequence[InputFile]) -> None:
        folder, site = address_of(self.accession, "suppl/"), f"{geo_site_address()}download/?"
        page = self._page("downloads", f"{site}acc={self.accession}")
        links = " ".join(re.findall(r"""href=["']([^"']*rnaseq_counts[^"']*)""", page))
        counts = re.findall(rf"file=({self.accession}{_NCBI_COUNTS})", unquote(links))
        for name in sorted(counts, key=lambda name: "raw" not in name):
            self.addresses[name] = f"{site}type=rnaseq_counts&acc={self.accession}&format=file&file={name}"
        if genes := re.search(rf"file=({_NCBI_GENES})", unquote(links)):
            self.gene_file = genes[1]
        listing = re.findall(r"""href=["']([^"']+)""", self._page("supplements", folder))
        names = [*(name for file in matrices for name in supplementary_names(file)), *map(unescape, listing)]
        for name in (unquote(name).rpartition("/")[2] for name in names):
            if name.startswith("GSE") and re.fullmatch(_NAME, name):
                self.addresses.setdefault(name, folder + quote(name))

    def _label_files(self, name: str) -> list[str]:
        """Those of a Matrix Market file, such as its barcodes."""
        if _stand_in(name).suffix != ".mtx":
            return []
        beside = Neighbours([_stand_in(other) for other in self.addresses if other != name], offered=True)
        return [file.name for file in matrix_market.companions(_stand_in(name), beside).values()]

    def _packs_tables(self) -> bool:
        """The archive of the samples' own files may hold gigabytes of tracks, and GEO lists its content."""
        listing = self._page("filelist", address_of(self.accession, "suppl/filelist.txt"))
        members = re.findall(r"(?m)^File\t([^\t]+)", listing)
        return not members or not all(map(_NO_TABLE.fullmatch, members))

    def tables(self) -> list[str]:
        labels = {label for name in self.addresses for label in self._label_files(name)}
        names = [name for name in self.addresses if name not in labels and not _NO_TABLE.fullmatch(name)]
        return [name for name in names if not name.endswith("_RAW.tar") or self._packs_tables()]

    def fetch(self, name: str) -> list[InputFile]:
        """A table, and after it its files of labels."""
        return [cached(part, self.addresses[part]) for part in (name, *self._label_files(name))]

    def fetch_genes(self, name: str) -> InputFile | None:
        if self.gene_file is None or not re.fullmatch(self.accession + _NCBI_COUNTS, name):
            return None
        address = f"{geo_site_address()}download/?format=file&type=rnaseq_counts&file={self.gene_file}"
        return cached(self.gene_file, address)
