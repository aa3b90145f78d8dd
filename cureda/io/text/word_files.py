"""The text of Word and OpenDocument files."""

import zipfile
from xml.parsers import expat

from cureda._support.memory import require_memory
from cureda.errors import InputError
from cureda.io.sources.archives import is_zip, zip_names
from cureda.io.sources.files import InputFile, damaged, reporting_damage
from cureda.io.text.pdf import NoTextError

_OPEN_DOCUMENT = b"application/vnd.oasis.opendocument.text"
_BREAKS = {
    "p": "\n\n", "h": "\n\n", "br": "\n", "cr": "\n", "line-break": "\n", "tab": " ", "s": " ",
    "noBreakHyphen": "-",
}  # fmt: skip
# Deleted and moved text, comments, field codes, and the second copy of each text box.
_UNSEEN = frozenset(["del", "moveFrom", "tracked-changes", "annotation", "note-citation", "Fallback", "pPr"])


def _is_open_document(file: InputFile) -> bool:
    return is_zip(file) and _OPEN_DOCUMENT in file.head[:200]


def _parts(names: list[str]) -> list[str]:
    # Word on the web calls its main part document2.xml.
    wanted = ("document", "document2", "footnotes", "endnotes")
    return [name for part in wanted if (name := f"word/{part}.xml") in names]


def is_word_file(file: InputFile) -> bool:
    return _is_open_document(file) or bool(_parts(zip_names(file)))


class _Paragraphs:
    def __init__(self, name: str, text_elements: tuple[str, ...]) -> None:
        self.pieces: list[str] = []
        self._name = name
        self._text_elements = text_elements
        self._in_text = self._unseen = 0

    def _step(self, element: str, step: int) -> None:
        element = element.rpartition(":")[2]
        self._unseen += step * (element in _UNSEEN)
        self._in_text += step * (element in self._text_elements)
        if step > 0 and element in _BREAKS and not self._unseen:
            self.pieces.append(_BREAKS[element])

    def _characters(self, text: str) -> None:
        if self._in_text and not self._unseen:
            self.pieces.append(text)

    def _refuse_entities(self, *_: object) -> None:
        raise damaged(self._name, "it declares XML entities, which no word processor does")

    def parser(self) -> expat.XMLParserType:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = lambda element, _: self._step(element, 1)
        parser.EndElementHandler = lambda element: self._step(element, -1)
        parser.CharacterDataHandler = self._characters
        parser.EntityDeclHandler = self._refuse_entities
        return parser


def word_text(file: InputFile) -> str:
    """The paragraphs of the body, its tables and its notes, parted by blank lines."""
    is_open = _is_open_document(file)
    paragraphs = _Paragraphs(file.name, ("p", "h") if is_open else ("t",))
    with file.seekable() as stream:
        try:
            with reporting_damage(file.name):
                archive = zipfile.ZipFile(stream)
                names = ["content.xml"] if is_open else _parts(archive.namelist())
                size = sum(archive.getinfo(name).file_size for name in names)
        except InputError as error:
            raise NoTextError(str(error)) from error
        file.count_unpacked(size)
        require_memory(size, f"Reading {file.name}", "Save its text as .txt.")
        try:
            with reporting_damage(file.name, expat.ExpatError), archive:
                for name in names:
                    with archive.open(name) as part:
                        paragraphs.parser().ParseFile(part)
        except InputError as error:
            raise NoTextError(str(error)) from error
    return "".join(paragraphs.pieces).strip()
