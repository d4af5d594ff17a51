"""One small portfolio, and the ways in which people save it."""

import csv
import io

import openpyxl
import pandas as pd

import pdlab

HEADER = ["firm", "month", "default", "ltv", "income", "region"]
ROWS = [
    ["007", "2019-11", "0", "0.715", "1234.5", "Zürich"],
    ["007", "2019-12", "0", "0.8", "-2500", "Zürich"],
    ["007", "2020-01", "1", "1.25", "1250000.75", "Zürich"],
    ["7", "2019-12", "0", "0.3", "-0.5", "Orléans, Sud"],
    ["7", "2020-01", "0", "0.333", "12", "Orléans, Sud"],
    ["7", "2020-02", "0", "0.29", "999", "Orléans, Sud"],
    ["NA", "2020-02", "0", "0.5", "3000", "NA"],
]
CLEAN = pd.DataFrame(ROWS, columns=HEADER).astype(
    {"month": "period[M]", "default": "int64", "ltv": float, "income": float}
)


def changed(rows=ROWS, **columns):
    """The rows with some columns passed through a function each."""
    return [
        [columns.get(name, str)(cell) for name, cell in zip(HEADER, row, strict=True)]
        for row in rows
    ]


def as_csv(rows=ROWS, header=HEADER, **style):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n"} | style).writerows([header, *rows])
    return text.getvalue()


def as_workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def opened(content):
    return io.BytesIO(content.encode() if isinstance(content, str) else content)


def read(content, *more, **options):
    return pdlab.read_panel(opened(content), "firm", "month", "default", *more, **options)


def assert_clean(panel):
    pd.testing.assert_frame_equal(panel.frame, CLEAN, check_exact=True)
    assert panel.lifetimes()["lifetime"].tolist() == [3, 2, 1, 3, 2, 1, 1]
    assert panel.unit == "month"
