"""The papers that the methods come from."""

from dataclasses import dataclass

from cureda._support.wording import joined


@dataclass(frozen=True)
class Reference:
    authors: tuple[str, ...]
    year: int
    title: str
    venue: str

    @property
    def short(self) -> str:
        """As in "Sorensen and Embree 2016"."""
        names = [author.split()[-1] for author in self.authors]
        return f"{' and '.join(names) if len(names) < 3 else names[0] + ' et al.'} {self.year}"

    @property
    def full(self) -> str:
        return f"{joined(self.authors)} ({self.year}). {self.title}. {self.venue}."


SORENSEN_EMBREE = Reference(
    ("D. C. Sorensen", "M. Embree"),
    2016,
    "A DEIM induced CUR factorization",
    "SIAM Journal on Scientific Computing 38(3), A1454–A1482",
)
MAHONEY_DRINEAS = Reference(
    ("M. W. Mahoney", "P. Drineas"),
    2009,
    "CUR matrix decompositions for improved data analysis",
    "PNAS 106(3), 697–702",
)
GIDISU_HOCHSTENBACH = Reference(
    ("P. Y. Gidisu", "M. E. Hochstenbach"),
    2022,
    "A hybrid DEIM and leverage scores based method for CUR index selection",
    "Progress in Industrial Mathematics at ECMI 2021, Springer, 147–153",
)
SAIBABA = Reference(
    ("A. K. Saibaba",),
    2020,
    "Randomized discrete empirical interpolation method for nonlinear model reduction",
    "SIAM Journal on Scientific Computing 42(3), A1582–A1608",
)
DRMAC_GUGERCIN = Reference(
    ("Z. Drmač", "S. Gugercin"),
    2016,
    "A new selection operator for the discrete empirical interpolation method: "
    "improved a priori error bound and extensions",
    "SIAM Journal on Scientific Computing 38(2), A631–A648",
)
GU_EISENSTAT = Reference(
    ("M. Gu", "S. C. Eisenstat"),
    1996,
    "Efficient algorithms for computing a strong rank-revealing QR factorization",
    "SIAM Journal on Scientific Computing 17(4), 848–869",
)
STEWART = Reference(
    ("G. W. Stewart",),
    1999,
    "Four algorithms for the efficient computation of truncated pivoted QR approximations to a sparse matrix",
    "Numerische Mathematik 83, 313–323",
)
FARAHAT = Reference(
    ("A. K. Farahat", "A. Ghodsi", "M. S. Kamel"),
    2011,
    "An efficient greedy method for unsupervised feature selection",
    "IEEE International Conference on Data Mining, 161–170",
)
OSINSKY = Reference(
    ("A. I. Osinsky",),
    2025,
    "Close to optimal column approximation using a single SVD",
    "Linear Algebra and its Applications 725, 359–377",
)
