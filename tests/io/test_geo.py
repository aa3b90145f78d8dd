"""GEO's formats, and downloads from a server of our own on loopback."""

import gzip
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from cureda._support import progress
from cureda.errors import InputError
from cureda.io import ChoiceNeeded, Upload, checksums, is_accession, read_table

SERIES = """!Series_title\t"Lung"
!Series_platform_id\t"GPL96"

!Sample_title\t"one"\t"two"\t"three"
!Sample_geo_accession\t"GSM1"\t"GSM2"\t"GSM3"
!Sample_characteristics_ch1\t"tissue: tumour"\t"age: 61"\t"tissue: normal"
!Sample_characteristics_ch1\t"age: 50"\t"tissue: tumour"\t""
!series_matrix_table_begin
"ID_REF"\t"GSM1"\t"GSM2"\t"GSM3"
"1_at"\t1.500\t2\t
"2_at"\t3\t4\t5
!series_matrix_table_end
"""
PLATFORM = """^Annotation
#ID = ID
!platform_table_begin
ID\tGene title\tGene symbol\tGO:Function
2_at\t"myc" gene\tMYC\tx
1_at\t5" end\tTP53\ty
!platform_table_end
"""
DATASET = """^DATABASE = Geo
^DATASET = GDS5
!dataset_platform = GPL96
^SUBSET = GDS5_1
!subset_description = tumour
!subset_sample_id = GSM2
!subset_type = disease state
^DATASET = GDS5
!dataset_table_begin
ID_REF\tIDENTIFIER\tGSM1\tGSM2\tGene ID
1_at\tTP53\t1\tnull\t7157
!dataset_table_end
"""
FOLDER = "/geo/series/GSE10nnn/GSE10072/matrix/"
MATRIX = FOLDER + "GSE10072_series_matrix.txt.gz"
ANNOTATION = "/geo/platforms/GPLnnn/GPL96/annot/GPL96.annot.gz"


def packed(text):
    return gzip.compress(text.encode())


def test_series_matrix_gathers_characteristics_by_key(read, check):
    table = read(SERIES)
    check(table, [[1.5, 2, np.nan], [3, 4, 5]], ["1_at", "2_at"], ["GSM1", "GSM2", "GSM3"])
    assert table.col_meta["tissue"].tolist() == ["tumour", "tumour", "normal"]
    np.testing.assert_array_equal(table.col_meta["age"], [50, 61, np.nan])
    assert (table.about.group_column, table.about.description) == ("tissue", "Lung")
    assert read(SERIES, value_columns=["GSM3"]).col_meta["title"].tolist() == ["three"]


def test_platform_is_found_beside_the_series_or_given(folder_of, read):
    folder = folder_of({"s.txt": SERIES, "GPL96.annot.gz": packed(PLATFORM), "GPL961.annot": "^Annotation"})
    given = read(SERIES, features=Upload("p.txt", PLATFORM.encode()))
    for table in (read_table(folder / "s.txt"), read({"s": SERIES, "p": PLATFORM}), given):
        assert table.row_meta[table.about.label_column].tolist() == ["TP53", "MYC"]
        assert table.row_meta["Gene title"].tolist() == ['5" end', '"myc" gene']


def test_dataset(read, check):
    table = read(DATASET)
    check(table, [[1, np.nan]], ["1_at"], ["GSM1", "GSM2"])
    assert table.col_meta["disease state"].tolist()[1] == "tumour"
    assert table.about.label_column == "IDENTIFIER"


def test_series_cut_at_a_line_end(read):
    with pytest.raises(InputError, match="cut short"):
        read(SERIES[: SERIES.index('"2_at"')])


def test_empty_series_serves_as_a_sample_sheet(read):
    empty = Upload("s.txt", (SERIES[: SERIES.index('"1_at"')] + "!series_matrix_table_end\n").encode())
    with pytest.raises(InputError, match="supplementary"):
        read_table(empty)
    table = read("gene,three,one\na,1,2\n", samples=empty)
    assert table.col_meta["tissue"].tolist() == ["normal", "tumour"]


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        answer = self.server.files.get(self.path, 404)
        if callable(answer):
            answer(self)
        elif isinstance(answer, int):
            self.send_error(answer)
        else:
            self.answer(answer, len(answer))

    def answer(self, body, length):
        self.send_response(200)
        self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def geo(monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        listing = b'<a href="GSE10072_series_matrix.txt.gz">'
        server.files, server.asked = (
            {FOLDER: listing, MATRIX: packed(SERIES), ANNOTATION: packed(PLATFORM)},
            [],
        )
        monkeypatch.setenv("CUREDA_GEO_URL", f"http://127.0.0.1:{server.server_port}/geo")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()


def cached(tmp_path):
    return sorted(path.name for path in (tmp_path / "cache").rglob("*") if path.is_file())


def test_download_reports_progress_and_is_cached(geo):
    reports = []
    with progress.listen(lambda *report: reports.append(report)):
        table = read_table(" gse10072 ")
    assert (table.about.name, table.about.label_column) == ("GSE10072", "Gene symbol")
    size = len(geo.files[MATRIX])
    assert ("Downloading GSE10072_series_matrix.txt.gz", size, size) in reports
    geo.asked.clear()
    assert read_table("GSE10072").shape == (2, 3)
    assert list(checksums("GSE10072")) == ["GSE10072_series_matrix.txt.gz", "GPL96.annot.gz"]
    assert geo.asked == []


def test_dataset_by_accession(geo):
    geo.files["/geo/datasets/GDSnnn/GDS5/soft/GDS5.soft.gz"] = packed(DATASET)
    assert read_table("GDS5").row_meta["Gene symbol"].tolist() == ["TP53"]


def test_several_platforms_need_a_choice(geo, check):
    names = [f"GSE10072-{platform}_series_matrix.txt.gz" for platform in ("GPL96", "GPL97")]
    geo.files = {FOLDER: " ".join(names).encode(), FOLDER + names[1]: packed(SERIES.replace("1.500", "9"))}
    with pytest.raises(ChoiceNeeded) as caught:
        read_table("GSE10072")
    assert (caught.value.option, caught.value.choices) == ("platform", ["GPL96", "GPL97"])
    table = read_table("GSE10072", platform="gpl97")
    assert table.values[0, 0] == 9
    check(table, note="no annotation file for GPL97")


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (404, "no table for GSE10072"),
        (403, "answered 403"),
        (b"<html>Log in</html>", "damaged"),
        (packed(SERIES)[:-20], "cut short"),
        (lambda handler: handler.answer(b"abc", 1000), "broke off"),
        (lambda handler: handler.answer(b"abc", 10**13), "CUREDA_MAX_DOWNLOAD_MB"),
    ],
    ids=["absent", "refused", "error page", "cut gzip", "dropped", "huge"],
)
def test_failed_download_leaves_nothing_behind(geo, tmp_path, answer, message):
    geo.files[MATRIX] = answer
    with pytest.raises(InputError, match=message):
        read_table("GSE10072")
    assert cached(tmp_path) == []


def test_busy_server_is_asked_again(geo):
    def busy_once(handler):
        geo.files[MATRIX] = packed(SERIES)
        handler.send_error(503)

    geo.files[MATRIX] = busy_once
    assert read_table("GSE10072").shape == (2, 3)


def test_silent_server(geo, monkeypatch):
    monkeypatch.setenv("CUREDA_DOWNLOAD_TIMEOUT_S", "1")
    geo.files[FOLDER] = lambda handler: handler.rfile.read()
    with pytest.raises(InputError, match="silent for 1 s"):
        read_table("GSE10072")


def test_cancelled_download_leaves_nothing_behind(geo, tmp_path):
    def cancel(*report):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), progress.listen(cancel):
        read_table("GSE10072")
    assert cached(tmp_path) == []


def test_offline(monkeypatch):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # Bound and not listening, so that it refuses.
        monkeypatch.setenv("CUREDA_GEO_URL", f"http://127.0.0.1:{ours.getsockname()[1]}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        with pytest.raises(InputError, match=r"offline.*download the file yourself"):
            read_table("GSE10072")


def test_file_of_that_name_wins(tmp_path, monkeypatch):
    (tmp_path / "GSE1").write_text("gene,s1\na,1\n")
    monkeypatch.chdir(tmp_path)
    assert read_table("GSE1").shape == (1, 1)
    assert not any(map(is_accession, ["GSE", "GSE1/../x", "GPL96", None]))
