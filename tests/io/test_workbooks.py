"""xls and ods, merged cells, and numbers shown as dates. xlwt and odfpy wrote the files in workbooks/."""

import datetime
import io
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from cureda.errors import InputError
from cureda.io import Upload

WORKBOOKS = Path(__file__).parent / "workbooks"


def xlsx(rows, merged=(), formats=None, epoch=None):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.epoch = epoch or book.epoch
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for cell, format in (formats or {}).items():
        book.active[cell].number_format = format
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("name", ["groups.xls", "groups_1904.xls", "groups.ods"])
def test_other_kinds_of_workbook(name, reproduced, check):
    table = reproduced(WORKBOOKS / name)
    check(
        table, [[1.5, 2], [5400, 4], [5, 6], [7, 0.1 + 0.2]], ["s1", "s2", "s3", "s4"], "ab", "sheet 'Data'"
    )
    assert table.row_meta["group"].tolist() == ["Tumour", "Tumour", "Normal", "Normal"]


@pytest.mark.parametrize(
    "far",
    [
        '<table:table-row table:number-rows-repeated="900000"><table:table-cell/></table:table-row>'
        '<table:table-row><table:table-cell table:number-columns-repeated="16000"/><table:table-cell {}/>',
        '<table:table-row table:number-rows-repeated="900000">'
        '<table:table-cell table:number-columns-repeated="16000" {}/>',
    ],
    ids=["one cell", "one cell repeated"],
)
def test_far_cell_of_an_ods_is_refused_before_memory_is_taken(far, read, zipped):
    with zipfile.ZipFile(WORKBOOKS / "groups.ods") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    row = far.format('office:value-type="float" office:value="1"') + "</table:table-row></table:table>"
    parts["content.xml"] = parts["content.xml"].replace(b"</table:table>", row.encode(), 1)
    with pytest.raises(InputError, match=r"spans 1,948,00. × 16,00. cells"):
        read(zipped(parts), "far.ods")
    with pytest.raises(InputError, match="spans"):
        read("gene,s1\na,1\n", samples=Upload("far.ods", zipped(parts)))


def test_merged_title_groups_and_corner(reread, check):
    rows = [
        ["Table 1"],
        ["gene", "Tumour", None, "Normal", None],
        [None, *"abcd"],
        ["x", 1, 2, 3, 4],
        ["y", 5, 6, 7, 9],
    ]
    table = reread(xlsx(rows, ["A1:E1", "A2:A3", "B2:C2", "D2:E2"]))
    check(table, [[1, 2, 3, 4], [5, 6, 7, 9]], "xy", "abcd")
    assert table.col_meta.iloc[:, 0].tolist() == ["Tumour", "Tumour", "Normal", "Normal"]


def test_merged_cells_of_a_sample_sheet(read):
    sheet = xlsx([["arm", "id"], ["x", "a"], [None, "b"], ["y", "c"], [None, "d"]], ["A2:A3"])
    arms = read("gene,a,b,c,d\ng,1,2,3,4\n", samples=Upload("s.xlsx", sheet)).col_meta["arm"]
    assert arms.fillna("").tolist() == ["x", "x", "y", ""]


COUNTS = [0, 1, 58, 61, 0.25, 5400.5]


@pytest.mark.parametrize("format", ["yyyy-mm-dd", "h:mm"])
@pytest.mark.parametrize("epoch", [None, CALENDAR_MAC_1904])
def test_column_of_counts_with_a_dates_format(format, epoch, reread, check):
    rows = [["gene", "a", "b"], *([f"g{n}", n, count] for n, count in enumerate(COUNTS))]
    table = reread(xlsx(rows, formats={f"C{n}": format for n in range(2, 8)}, epoch=epoch))
    check(table, list(enumerate(COUNTS)), note="format of a date")


@pytest.mark.parametrize(
    "lost", [datetime.date(2024, 5, 1), 60, -3], ids=["typed 1.5", "59 or 60", "negative"]
)
def test_date_whose_number_is_lost_is_refused(lost, read):
    rows = [["gene", "a", "b"], ["x", -1.25, 1], ["y", 2.5, 2], ["z", lost, 3], ["w", 4.5, 4]]
    with pytest.raises(InputError, match=r"row 4 \(z\), column 'a'"):
        read(xlsx(rows, formats={"B4": "yyyy-mm-dd"}))


def test_thousands_typed_as_text_are_asked_about(read):
    with pytest.raises(InputError, match="decimal mark or a thousands mark"):
        read(xlsx([["gene", "a", "b"], ["x", "5.400", 12], ["y", 830, "1.700"]]))


def test_real_dates_stay_dates(reread):
    rows = [["sample", "taken", "a", "b"], *([f"s{n}", datetime.date(1914, 8, n), n, 2] for n in (1, 2, 3))]
    assert reread(xlsx(rows)).row_meta["taken"][0] == "1914-08-01"
