"""Small sound files of each kind of text, each holding the same four sentences."""

import io
import json
import textwrap
import zipfile
import zlib

SENTENCES = [
    "The ferry left the harbour before the storm reached the island.",
    "A storm closed the harbour and the ferry stayed at the pier.",
    "The baker sold warm bread and plum cake at the market.",
    "Bread and cake were cheap at the market on the square.",
]


def pdf_of_streams(streams):
    """A page for each deflated content stream."""
    kids = " ".join(f"{4 + 2 * page} 0 R" for page in range(len(streams)))
    objects = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        f"<</Type/Pages/Kids[{kids}]/Count {len(streams)}>>".encode(),
        b"<</Type/Font/Subtype/Type1/BaseFont/Helvetica/Encoding/WinAnsiEncoding>>",
    ]
    for stream in streams:
        page = b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 600 800]/Resources<</Font<</F 3 0 R>>>>"
        objects.append(page + b"/Contents %d 0 R>>" % (len(objects) + 2))
        objects.append(b"<</Length %d/Filter/FlateDecode>>stream\n%s\nendstream" % (len(stream), stream))
    data, index = b"%PDF-1.4\n", b"0000000000 65535 f \n"
    for number, content in enumerate(objects, 1):
        index += b"%010d 00000 n \n" % len(data)
        data += b"%d 0 obj\n%s\nendobj\n" % (number, content)
    size = len(objects) + 1
    trailer = b"trailer\n<</Size %d/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n" % (size, len(data))
    return data + b"xref\n0 %d\n" % size + index + trailer


def pdf(*pages):
    shown = ("".join(f"({line}) Tj T* " for line in page.splitlines()) for page in pages)
    return pdf_of_streams(
        [zlib.compress(f"BT /F 12 Tf 14 TL 50 750 Td {s} ET".encode("cp1252")) for s in shown]
    )


def _zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            packing = zipfile.ZIP_STORED if name == "mimetype" else zipfile.ZIP_DEFLATED
            archive.writestr(zipfile.ZipInfo(name), content, packing)
    return buffer.getvalue()


def docx_of_xml(body, prologue="", **parts):
    space = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"'
    parts["document"] = f"<w:body>{body}</w:body>"
    files = {
        f"word/{part}.xml": f"{prologue}<w:{part} {space}>{xml}</w:{part}>" for part, xml in parts.items()
    }
    return _zipped({"[Content_Types].xml": "<Types/>"} | files)


def docx(*paragraphs):
    return docx_of_xml("".join(f"<w:p><w:r><w:t>{text}</w:t></w:r></w:p>" for text in paragraphs))


def odt(*paragraphs):
    body = "".join(f"<text:p>{text}</text:p>" for text in paragraphs)
    content = f'<office:text xmlns:office="o" xmlns:text="t">{body}</office:text>'
    return _zipped({"mimetype": "application/vnd.oasis.opendocument.text", "content.xml": content})


def html(*paragraphs):
    body = "".join(f"<p class='a'>{text}</p>\n" for text in paragraphs)
    return f"<!DOCTYPE html><html><style>p {{color: red}}</style><body>{body}</body></html>".encode()


def _each(template):
    return "".join(template.format(n=n, text=text) for n, text in enumerate(SENTENCES, 1)).encode()


SAMPLES = {
    "a.pdf": pdf(*SENTENCES),
    "a.docx": docx(*SENTENCES),
    "a.odt": odt(*SENTENCES),
    "a.html": html(*SENTENCES),
    "a.ris": _each("TY  - JOUR\nAU  - Writer, A.\nPY  - 201{n}\nAB  - {text}\nER  - \n\n"),
    "a.nbib": _each("PMID- {n}\nDP  - 201{n} May\nAB  - {text}\nFAU - Writer, Ann\n\n"),
    "a.bib": _each("@article{{key{n},\n author = {{Ann Writer}},\n abstract = {{{text}}}\n}}\n"),
    "a.ciw": b"FN Export\nVR 1.0\n" + _each("PT J\nAU Writer, A\n   Other, B\nAB {text}\nER\n\n") + b"EF",
    "abstracts.txt": _each(
        "{n}. Coast. 201{n} May;1:2-3.\n\nOn it.\n\nWriter A(1), Other B.\n\nAuthor information:\n(1)A "
        "college.\n\n{text}\n\nCopyright © A press.\n\nDOI: 10.1000/{n}\nPMID: {n} [Indexed]\n\n\n"
    ),
    "pubmed.xml": b'<?xml version="1.0"?>\n<PubmedArticleSet>' + _each(
        "<PubmedArticle><Article><Journal><PubDate><Year>201{n}</Year></PubDate><Title>Coast</Title></Journal>"
        "<ArticleTitle>On <i>it</i>.</ArticleTitle><Abstract><AbstractText>{text}</AbstractText></Abstract>"
        "<Author><LastName>Writer</LastName></Author></Article></PubmedArticle>"
    ) + b"</PubmedArticleSet>",
    "a.mbox": _each("From a@example.org Mon May {n} 2010\nFrom: a@example.org\nSubject: Re:\n\n{text}\n\n"),
    "texts.json": json.dumps([{"speeches": SENTENCES[:2]}, {"speeches": SENTENCES[2:]}]).encode(),
    "book.txt": "\n\n".join(textwrap.fill(text, 34) for text in SENTENCES).encode(),
}  # fmt: skip
