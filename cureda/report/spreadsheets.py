"""Tables as CSV and xlsx in which text stays text: a label such as =1+1 is never run as a formula."""

import io
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
XLSX_COLUMNS = 16_384


def _defused(value: Any) -> Any:
    """CSV has no types, so a leading apostrophe is the only way to tell a spreadsheet "this is text"."""
    if isinstance(value, str) and len(value) > 1 and not _NUMBER.fullmatch(value):
        return "'" + value if value.startswith(_FORMULA_START) or value.lstrip().startswith("=") else value
    return value


def to_csv(frame: pd.DataFrame) -> bytes:
    """UTF-8 with the byte-order mark that Excel needs in order to read it as such."""
    safe = frame.set_axis(range(frame.shape[1]), axis=1)
    for place, dtype in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe[place] = safe[place].astype(object).map(_defused)
    header = [_defused(str(name)) for name in frame.columns]
    return str(safe.to_csv(index=False, header=header, lineterminator="\r\n")).encode("utf-8-sig")


def to_xlsx(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    import xlsxwriter

    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        for name, frame in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 1)
            for col, (heading, values) in enumerate(frame.items()):
                sheet.write_string(0, col, str(heading), bold)
                texts = [str(heading), *(value for value in values[:100] if isinstance(value, str))]
                sheet.set_column(col, col, min(max(10, *map(len, texts)) + 2, 50))
                for row, value in enumerate(values, start=1):
                    _write_cell(sheet, row, col, value)
    return stream.getvalue()


def _write_cell(sheet: Any, row: int, col: int, value: Any) -> None:
    if isinstance(value, str):
        sheet.write_string(row, col, value)
    elif isinstance(value, bool | np.bool_):
        sheet.write_boolean(row, col, bool(value))
    elif pd.isna(value):
        return
    elif math.isinf(value):
        sheet.write_string(row, col, str(value))
    else:
        sheet.write_number(row, col, value)
