"""From files to texts."""

import json
import runpy
import textwrap
import zlib
from pathlib import Path

import pytest

from cureda.errors import InputError
from cureda.io import read_table

KINDS = runpy.run_path(str(Path(__file__).with_name("samples.py")))["SAMPLES"]


def flat(texts):
    return [" ".join(text.split()) for text in texts]


@pytest.mark.parametrize("name", KINDS)
def test_one_file_of_each_kind(name, make, same_again):
    assert [
        text.removeprefix("On it. ") for text in flat(same_again(make.SAMPLES[name], name).texts)
    ] == make.SENTENCES


def test_a_mixed_folder_names_each_file_with_no_text(make, folder_of, check):
    first, second, third, fourth = make.SENTENCES
    files = {
        "sea/1.pdf": make.pdf(first),
        "sea/2.docx": make.docx(second),
        "land/3.html": make.html(third),
        "land/3_files/frame.html": make.html("An advertisement"),
        "land/4.txt": fourth,
    }
    faulty = {
        "sea/0cut.pdf": make.pdf(first)[:60],
        "sea/scan.pdf": make.pdf(""),
        "sea/blank.docx": make.docx(""),
        "sea/cut.docx": make.docx(first)[:-30],
        "land/old.doc": b"\xd0\xcf\x11\xe0" + bytes(600),
    }
    table = read_table(folder_of(files | faulty))
    check(table, rows="3412", note="run OCR")
    assert flat(table.texts) == [third, fourth, first, second]
    (note,) = [note for note in table.notes if "5 files with no text" in note]
    assert all(name in note for name in faulty)


def test_files_with_no_text_at_all(make, read):
    with pytest.raises(InputError, match=r"scan\.pdf has no text.*OCR"):
        read(make.pdf(""), "scan.pdf")
    with pytest.raises(InputError, match=r"No file .*'a\.pdf' and 'b\.pdf'"):
        read({"a.pdf": make.pdf(""), "b.pdf": make.pdf("")})


def test_papers_beside_a_table_are_not_the_data(make, read, check):
    papers = {"paper.pdf": make.SAMPLES["a.pdf"], "methods.docx": make.SAMPLES["a.docx"]}
    check(read(papers | {"counts.csv": "g,a,b\nx,1,2\ny,3,5\n"}), [[1, 2], [3, 5]])
    table = read(papers | {"meta.csv": "file,kind\npaper.pdf,x\nmethods.docx,y\n"})
    assert table.row_meta["kind"].tolist() == ["y", "x"]


def test_a_table_of_numbers_in_a_page_is_not_read_as_words(read):
    rows = "".join(f"<tr><td>gene{n}</td><td>1.5</td><td>{n}</td></tr>" for n in range(9))
    with pytest.raises(InputError, match="mostly numbers"):
        read(f"<html><body><table>{rows}</table></body></html>", "a.html")


def test_pdf_pages_lose_their_running_heads_and_hyphens(make, read, check):
    topics = ["ferry", "storm", "bread"]
    pages = [f"Coastal Review\n{w} first\nthe har-\nbour\nlast {w}\nPage {n}" for n, w in enumerate(topics)]
    table = read(make.pdf(*pages[:2], "", pages[2]), "a.pdf")
    check(
        table,
        rows=["page 1", "page 2", "page 4"],
        cols=sorted([*topics, "harbour"]),
        note="no text on 1 page",
    )
    assert "coastal" in read(make.pdf(*pages), "a.pdf", strip_markup=False).col_labels


def test_a_pdf_that_unpacks_too_far_is_left_out(make, read, monkeypatch):
    monkeypatch.setenv("CUREDA_MAX_UNPACKED_MB", "1")
    packer = zlib.compressobj(1)
    stream = packer.compress(b"BT /F 12 Tf (huge) Tj ET")
    stream += b"".join(packer.compress(b" " * 2**20) for _ in range(160)) + packer.flush()
    table = read(
        {"a.pdf": make.pdf_of_streams([stream]), "b.pdf": make.pdf("ferry"), "c.pdf": make.pdf("pier")}
    )
    assert table.col_labels == ["ferry", "pier"]
    assert "a.pdf is damaged, or takes too much memory" in " ".join(table.notes)


def test_word_files_give_the_text_as_it_stands(make, read):
    body = (
        "<w:p><w:r><w:t>har</w:t></w:r><w:r><w:t>bour</w:t><w:tab/><w:t>pier</w:t></w:r>"
        "<w:del><w:r><w:delText>gone</w:delText></w:r></w:del><w:r><w:instrText>PAGEREF</w:instrText></w:r></w:p>"
        "<w:tbl><w:tr><w:tc><w:p><w:ins><w:r><w:t>cell</w:t></w:r></w:ins></w:p></w:tc></w:tr></w:tbl>"
    )
    data = make.docx_of_xml(body, footnotes="<w:p><w:r><w:t>note</w:t></w:r></w:p>")
    assert read(data, "a.docx").texts == ["harbour pier", "cell", "note"]


def test_word_files_obey_the_limits(make, read, monkeypatch):
    with pytest.raises(InputError, match="XML entities"):
        read(make.docx_of_xml("<w:t>&a;</w:t>", '<!DOCTYPE d [<!ENTITY a "ferry">]>'), "a.docx")
    monkeypatch.setenv("CUREDA_MAX_UNPACKED_MB", "1")
    for files in (["a.docx"], ["a.docx", "b.docx"]):
        with pytest.raises(InputError, match="CUREDA_MAX_UNPACKED_MB"):
            read(dict.fromkeys(files, make.docx("ferry " * 400_000)))


def test_web_pages_give_what_a_reader_sees(read):
    page = (
        '<html><head><meta charset="windows-1251"><script>if (a<b) x("<p>code")</script></head><body>'
        "<nav><ul><li>Menu</ul></nav><!-- <p>old</p> --><h1 title='a>b'>Га<b>вань</b></h1>"
        "<p>Паром\n &amp; шторм<br>пирс<footer>Rights</footer></body></html>"
    )
    assert read(page.encode("cp1251"), "a.html").texts == ["Гавань", "Паром & шторм\nпирс"]
    assert read("<body>Banner<main><p>ferry<p>pier</main>Links</body>", "a.htm").texts == ["ferry", "pier"]


def test_ris_fields(read, check):
    text = (
        "Provider: A database\n\nTY  - JOUR\nT1  - Ferries\nA1  - Writer, A.\n"
        "A1  - Other, B.\nY1  - 2010/05//\n"
        "N2  - The ferry left\nthe harbour.\nKW  - coast\nsea\nER  -\n\nTY  - BOOK\nTI  - Bread\n"
    ).replace("\n", "\r\n")
    table = read(text)
    check(table, rows=["Writer 2010: Ferries", "Bread"], note="no abstract in 1 record")
    check(table, cols=["bread", "ferries", "ferry", "harbour", "left"], note="may be cut short")
    assert table.row_meta.loc[0, ["authors", "keywords"]].tolist() == ["Writer, A.; Other, B.", "coast; sea"]
    check(read(text, text_column="keywords"), cols=["coast", "sea"])


@pytest.mark.parametrize("name", ["a.ris", "a.nbib"])
def test_tags_retyped_by_a_word_processor(name, make, read):
    text = make.SAMPLES[name].decode().replace("AB  - ", "AB\xa0 – ")
    assert read(text).texts == make.SENTENCES


def test_pubmed_fields(read, check):
    record = (
        "PMID- {}\nDP  - 2020 Jan\nTI  - A long\n      title.\nAB  - IL-2 rose; the dose\n      X - fell.\n"
    )
    table = read((record + "FAU - Writer, Ann\nAU  - Writer A\nJT  - Coast\n\n").format(7) + record.format(8))
    assert flat(table.texts) == ["A long title. IL-2 rose; the dose X - fell."] * 2
    assert table.row_meta["year"].tolist() == [2020, 2020]


@pytest.mark.parametrize("name", ["abstracts.txt", "pubmed.xml"])
def test_other_exports_of_pubmed(name, make, read):
    table = read(make.SAMPLES[name], name)
    assert table.row_labels[1] == "Writer 2012: On it."
    assert table.row_meta["journal"].tolist() == ["Coast"] * 4


def test_the_pictures_of_web_pages_do_not_outnumber_them(make, read):
    pages = {f"{n}.html": make.html(text) for n, text in enumerate(make.SENTENCES[:2])}
    assert read(pages | {f"{n}.png": b"\x89PNG" + bytes(9) for n in range(9)}).texts == make.SENTENCES[:2]


def test_bibtex_fields(read, check):
    text = r"""% Exported
@string{j = "Coast"}
@Article{a, Author = {J{\"o}rg M{\"u}ller and B. Other}, TITLE = "The {DNA} of \emph{old ferries}",
  journal = j, abstract = {Some 5% sank \& caf\'e fa{\c c}ade}, year = 1999}
@book{broken, title = {Never closed
@book{a, title = {Same key}}
"""
    table = read(text, "a.bib")
    check(table, rows=["Müller 1999: The DNA of old ferries", "Same key"], note="start on these lines: '5'")
    assert flat(table.texts)[0] == "The DNA of old ferries Some 5% sank & café façade"
    assert table.row_meta["journal"][0] == "Coast"


def test_batches_of_references_are_one_collection(make, same_again):
    table = same_again({"1.txt": make.SAMPLES["a.nbib"], "2.ris": make.SAMPLES["a.ris"]})
    assert flat(table.texts) == make.SENTENCES * 2
    assert table.row_meta["file"].tolist() == ["1.txt"] * 4 + ["2.ris"] * 4
    assert len(set(table.row_labels)) == 8


@pytest.mark.parametrize(
    "shape",
    [
        lambda texts: texts,
        lambda texts: [text.split() for text in texts],
        lambda texts: [texts[:3], texts[3:]],
        lambda texts: {"texts": texts},
        lambda texts: {"source": "a corpus", "documents": texts},
        lambda texts: {"sea": texts[:2], "land": texts[2:]},
        lambda texts: dict(zip("abcd", texts, strict=True)),
        lambda texts: {"count": 4, "data": [{"text": text, "tags": ["x", "y"]} for text in texts]},
        lambda texts: {"id": list("abcd"), "text": texts},
        lambda texts: {"id": dict(enumerate("abcd")), "text": dict(enumerate(texts))},
        lambda texts: {key: {"text": text} for key, text in zip("abcd", texts, strict=True)},
        lambda texts: [{"id": n, "tokens": text.split()} for n, text in enumerate(texts)],
        lambda texts: [{"id": n, "posts": [{"id": 9, "body": t} for t in texts[n : n + 2]]} for n in (0, 2)],
    ],
)
def test_shapes_of_json(shape, make, same_again):
    assert same_again(json.dumps(shape(make.SENTENCES), indent=1), "a.json").texts == make.SENTENCES


def test_texts_in_a_list_keep_their_record(make, read):
    records = [{"name": "sea", "said": make.SENTENCES[:3]}, {"name": "land", "said": make.SENTENCES[3:]}]
    assert read(json.dumps(records)).row_meta["name"].tolist() == ["sea", "sea", "sea", "land"]


@pytest.mark.parametrize(("gap", "indent"), [("\n\n", ""), ("\n \n\n", "  "), ("\n", "    "), ("\n", "")])
def test_wrapped_prose_is_read_by_paragraph(gap, indent, make, read):
    paragraphs = [" ".join((make.SENTENCES * 2)[start : start + 4]) for start in range(4)]
    text = gap.join(textwrap.fill(paragraph, 72, initial_indent=indent) for paragraph in paragraphs)
    assert flat(read(text).texts) == paragraphs
    assert read(text, document_unit="line").shape[0] == 16


def test_a_book_with_a_title_of_one_word(make, read):
    assert flat(read(b"Tides\n\n" + make.SAMPLES["book.txt"]).texts) == [
        f"Tides {make.SENTENCES[0]}",
        *make.SENTENCES[1:],
    ]


@pytest.mark.parametrize("ending", [".", ""])
def test_stray_blank_lines_do_not_make_paragraphs(ending, make, read):
    lines = [text[:-1] + " again" * (n % 3 * 4) + ending for n, text in enumerate(make.SENTENCES * 3)]
    assert read("\n".join([*lines[:5], "", *lines[5:]])).texts == lines


def test_very_long_lines(make, read):
    lines = [" ".join([text] * 1500) for text in make.SENTENCES[:2]]
    assert read("\n".join(lines)).texts == lines


def test_lines_of_chinese(read):
    assert read("渡船在暴风雨之前离开了港口。\n市场上的面包和蛋糕很便宜。\n").shape[0] == 2
