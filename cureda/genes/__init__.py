"""Human genes' names and gene sets, bundled so that they need no network."""

from cureda.genes.identifiers import Scheme, look_up, scheme_of, share_of_genes
from cureda.genes.sets import GeneSets, biological_processes, read_gmt
from cureda.genes.store import SOURCE, gene_facts

__all__ = [
    "SOURCE",
    "GeneSets",
    "Scheme",
    "biological_processes",
    "gene_facts",
    "look_up",
    "read_gmt",
    "scheme_of",
    "share_of_genes",
]
