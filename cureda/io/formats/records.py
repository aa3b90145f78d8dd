"""JSON Lines, or a JSON array of records, as text collections often come."""

import json
import re

from cureda.errors import InputError
from cureda.io.formats.workbook import cell_text
from cureda.io.grid.cells import Grid, Row, grid_of_rows
from cureda.io.grid.layout import table_of_grid
from cureda.io.job import Job
from cureda.io.sources.files import InputFile, check_shape
from cureda.table import Table


def recognises(file: InputFile) -> bool:
    return re.match(r'((//|```).*\n)*\s*(\[\s*)?\{\s*"[^"\n]*"\s*:', file.head_text) is not None


def records_grid(job: Job) -> Grid:
    text = job.utf8().decode()
    decoder, records, position = json.JSONDecoder(), [], 0
    next_value = re.compile(r"\S")
    try:
        while found := next_value.search(text, position):
            value, position = decoder.raw_decode(text, found.start())
            records += value if isinstance(value, list) else [value]
    except (ValueError, RecursionError) as error:
        raise InputError(f"{job.name} is not valid JSON: {error}. Export it again.") from error
    if len(records) < 2 or not all(isinstance(record, dict) and record for record in records):
        raise InputError(
            f"{job.name} is JSON, but not a list of records. Write one object for each row, as in "
            '{"id": "a", "text": "…"}, or save the table as CSV.'
        )
    names = list(dict.fromkeys(key for record in records for key in record))
    check_shape(job.name, (len(records), 3 * len(names)))

    def sound(value: object) -> str:  # JSON can spell half of a character, which is not text.
        return cell_text(value).encode(errors="replace").decode()

    rows = (
        Row(number, [sound(record.get(name)) for name in names]) for number, record in enumerate(records, 1)
    )
    return grid_of_rows(rows, list(map(sound, names)), "record")


def read(job: Job) -> Table:
    return table_of_grid(records_grid(job), job)
