"""Formats, encodings, layouts and limits."""

import csv
import gzip
import io
import zipfile
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pandas as pd
import pytest
from books import CLEAN, HEADER, ROWS, as_csv, as_workbook, assert_clean, changed, read

import pdlab
from pdlab import DataError
from pdlab.reading import limits

TEXT = as_csv()
LINES = TEXT.splitlines()
TYPED = changed(month=lambda m: datetime.strptime(m, "%Y-%m"), default=int, ltv=float, income=float)


def zipped(**files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def lines(*parts):
    return "\n".join(parts)


SAVED = {
    "plain": TEXT,
    **{code: TEXT.encode(code) for code in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"]},
    **{code: TEXT.encode(code) for code in ["utf-32", "cp1252"]},
    "decomposed accents": TEXT.replace("ü", "u\u0308"),
    "semicolons": as_csv(delimiter=";"),
    "tabs": as_csv(delimiter="\t").encode("utf-16"),
    "bars": as_csv(delimiter="|"),
    "windows": as_csv(lineterminator="\r\n") + "\x1a",
    "old mac": as_csv(lineterminator="\r"),
    "quoted": as_csv(quoting=csv.QUOTE_ALL),
    "spaces after commas": as_csv(quoting=csv.QUOTE_ALL).replace('","', '", "'),
    "padded": as_csv([[f" {cell}\xa0" for cell in row] for row in ROWS]),
    "guarded zeros": as_csv(changed(firm='="{}"'.format)),
    "sep line": "sep=;\n" + as_csv(delimiter=";"),
    "title": lines("Loan book, by firm, in EUR", "firm,all", ",,,,,", "", TEXT),
    "title with a quotation mark": lines('Report on 3.5" disks', TEXT),
    "blank rows": lines(*LINES[:3], "", ",,,,,", "  ", *LINES[3:], "", ""),
    "totals": TEXT + "Total,,1,4.188,1252745.75,\n",
    "summed periods": TEXT + "Grand Total,1413660,1,4.188,1252745.75,\n",
    "unlabelled totals": TEXT + ",,1,4.188,1252745.75,\n",
    "subtotals": lines(*LINES[:4], "007 Total,,1,,,", *LINES[4:]),
    "footer": TEXT + "\nSource: core system, March\n(7 rows affected)\n",
    "rule": lines(LINES[0], "----,----,--,--,--,--", *LINES[1:]),
    "units": lines(LINES[0], ",,,share,EUR,", *LINES[1:]),
    "joined exports": lines(*LINES[:4], LINES[0], *LINES[4:]),
    "trailing commas": lines(*(line + ",," for line in LINES)),
    "trailing commas below the header": lines(LINES[0], *(line + "," for line in LINES[1:])),
    "one trailing comma": lines(*LINES[:2], LINES[2] + ",", *LINES[3:]),
    "role headers": as_csv(header=[" FIRM", "Month ", "\xa0Default", " ltv ", *HEADER[4:]]),
    "unsorted": as_csv(ROWS[::-1]),
    "gzip": gzip.compress(TEXT.encode("utf-16")),
    "zip": zipped(**{"a/book.csv": TEXT, "__MACOSX/a/._book.csv": "x", "readme.txt": "hello"}),
    "workbook of text": as_workbook(Data=[HEADER, *ROWS]),
    "workbook": as_workbook(
        Notes=[["Made by", "risk"], ["For", "audit"]],
        Data=[["Loan book"], [], HEADER, *TYPED[:3], [], *TYPED[3:], ["Total", None, 1, 4.1]],
    ),
    "workbook of numbers and text": as_workbook(
        Data=[HEADER, *changed(ltv=lambda x: "0,8" if x == "0.8" else float(x))]
    ),
    "zipped workbook": zipped(**{"book.xlsx": as_workbook(Data=[HEADER, *TYPED])}),
    "parquet": CLEAN.to_parquet(),
    "parquet with an index": CLEAN.set_index(["firm", "month"]).to_parquet(),
    "parquet of other types": CLEAN.assign(
        month=CLEAN["month"].dt.to_timestamp().dt.tz_localize("Asia/Tokyo"),
        default=CLEAN["default"] == 1,
        income=[Decimal(row[4]) for row in ROWS],
        region=CLEAN["region"].astype("category"),
    )[::-1]
    .set_axis([9, 1, 5, 3, 7, 2, 4])
    .to_parquet(),
}


@pytest.mark.parametrize("how", SAVED)
def test_every_way_of_saving_gives_the_clean_panel(how):
    assert_clean(read(SAVED[how]))


def test_the_display_tells_how_the_file_was_read(tmp_path):
    file = tmp_path / "book.xls"  # the name says nothing
    rows = changed(ltv=lambda x: x.replace(".", ","), income=lambda x: x.replace(".", ","))
    file.write_text("Book\n" + as_csv(rows, delimiter=";") + "Summe;;1", encoding="cp1252")
    shown = repr(pdlab.read_panel(file, "firm", "month", "default"))
    for words in ["'book.xls' (semicolons, cp1252", "header on line 2", "comma", "4 months"]:
        assert words in shown
    assert "1 row of totals" in shown


@pytest.mark.parametrize(
    ("code", "places"),
    [
        ("cp1251", ["Москва и область", "Нижний Новгород", "Северный округ"]),
        ("cp1250", ["Łódź Śródmieście", "Gdańsk Południe", "Częstochowa"]),
        ("cp1252", ["Málaga", "Besançon", "Århus €"]),
        ("cp932", ["東京都の支店", "大阪府の支店", "北海道の支店"]),
    ],
)
def test_code_pages_are_guessed(code, places):
    rows = [[k, 2019, 0, 1, 1, place] for k, place in enumerate(places)]
    for options in ({}, {"encoding": code}):
        assert read(as_csv(rows).encode(code), **options).frame["region"].tolist() == places


def test_a_wanted_column_settles_the_code_page():
    text = as_csv(changed(region=len), ["dłużnik", *HEADER[1:]]).encode("cp1250")
    assert pdlab.read_panel(io.BytesIO(text), "Dłużnik", "month", "default").n_obligors == 3


@pytest.mark.parametrize("name", ["Total", "Total SA", "# 12", "firm"])
def test_a_firm_may_have_any_name(name):
    panel = read(as_csv(changed(firm=lambda firm: name if firm == "NA" else firm)))
    assert (len(panel), panel.set_aside) == (7, {})


def test_a_cell_may_span_lines():
    panel = read(as_csv(changed(region=lambda place: place.replace(" ", "\n"))))
    assert panel.frame["region"][3] == "Orléans,\nSud"


def test_a_line_that_ends_early_keeps_its_place_and_is_counted():
    panel = read(lines(*LINES[:2], "007,2019-12,0,0.8", *LINES[3:]))
    assert panel.frame["income"].isna().tolist() == [False, True] + [False] * 5
    assert panel.notes["lines that end early, taken as blank from there"] == 1


def test_sheets_and_members_can_be_named():
    book = as_workbook(Old=[HEADER, *ROWS[:3]], New=[HEADER, *TYPED])
    archive = zipped(**{"old.csv": as_csv(ROWS[:3]), "new.csv": TEXT})
    for content, sheet in [(book, "new"), (book, 1), (archive, "new.csv")]:
        with pytest.raises(DataError, match="sheet="):
            read(content)
        assert_clean(read(content, sheet=sheet))
    with pytest.raises(DataError, match=r"no sheet 'Mid'. It has 'Old', 'New'"):
        read(book, sheet="Mid")


def test_excel_dates_count_from_1904_if_the_workbook_says_so():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    for row in [HEADER[:3], [1, date(2019, 12, 31), False], [1, date(2020, 1, 31), True]]:
        book.active.append(row)
    book.save(file)
    assert read(file.getvalue()).frame.astype(str).values.tolist() == [
        ["1", "2019-12", "0"],
        ["1", "2020-01", "1"],
    ]


REFUSED = {
    "is empty": "",
    "no rows of data": LINES[0],
    "has a header but no rows": as_workbook(Data=[HEADER]),
    "has no header": "just some words\nand more",
    "no column 'month'. Did you mean 'Monht'": as_csv(header=["firm", "Monht", *HEADER[2:]]),
    "no column 'firm'. It has 'a', 'b'": as_csv(header=list("abcdef"), delimiter=";"),
    "2 columns named 'ltv'": as_csv(header=[*HEADER[:5], "ltv"]),
    "Line 5 .* more cells": TEXT.replace('"', "", 2),
    "Line 3 .* more cells": lines(*(x + (",9" if k == 2 else ",") for k, x in enumerate(LINES))),
    "line 2 .* never closed": as_csv(ROWS[:3]).replace("Zürich", '"Zürich', 1),
    "line 3 .* never closed": as_csv(ROWS[:3]).replace("0.8", '"0.8'),
    r"'firm' is missing in 1 row \(line 5\)": lines("Title", *LINES[:3], LINES[3][3:], *LINES[4:]),
    r"'default' is blank in 1 row \(line 9\)": TEXT + "7,2020-03",
    r"Duplicate.*line 9.*firm 7 appears twice": TEXT + LINES[4].replace("0.3", "0.4"),
    "spreadsheet has rounded": as_csv(changed(firm=lambda firm: "1.23457E+11")),
    "UTF-8, but line 9": TEXT.encode() + "8,2020-01,0,1,1,Köln".encode("cp1252"),
    "not utf-16 throughout": TEXT.encode("utf-16")[:-1],
    "damaged or cut short": gzip.compress(TEXT.encode())[:-20],
    "damaged": SAVED["workbook"][:-200],
    "as Parquet": SAVED["parquet"][:-20],
    "as a workbook": b"\xd0\xcf\x11\xe0" + bytes(600),
    "web page": "<html><table><tr><td>firm",
    "PDF": b"%PDF-1.7",
    "line 3 holds a zero byte": TEXT.replace("0.8", "0.8\0"),
    "not a table": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)),
}


@pytest.mark.parametrize("message", REFUSED)
def test_bad_files(message):
    with pytest.raises(DataError, match=message):
        read(REFUSED[message])


def test_bad_sources(tmp_path):
    (tmp_path / "book.csv").write_text(TEXT, encoding="utf-8")
    for source, message in [
        (tmp_path / "bok.csv", "Did you mean 'book.csv'"),
        (tmp_path / "no" / "book.csv", "no file"),
        (tmp_path, "folder"),
        ([CLEAN], "not a list"),
    ]:
        with pytest.raises(DataError, match=message):
            pdlab.read_panel(source, "firm", "month", "default")
    with pytest.raises(DataError, match="no encoding 'klingon'"):
        read(TEXT, encoding="klingon")


@pytest.mark.parametrize("how", ["plain", "gzip", "zip", "workbook", "parquet"])
@pytest.mark.parametrize(("limit", "value"), [("ROWS", 5), ("COLUMNS", 5), ("BYTES", 250)])
def test_limits(how, limit, value, monkeypatch):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(DataError, match="limit"):
        read(SAVED[how])


def test_an_archive_that_packs_too_well_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "SMALL", 10**5)
    for content in (gzip.compress(b"0" * 10**6), zipped(**{"a.csv": "0" * 10**6})):
        with pytest.raises(DataError, match="200 times"):
            read(content)


def test_a_stray_cell_in_a_far_corner_is_refused_before_the_sheet_is_built():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(HEADER)
    book.active["XFD1048576"] = 1
    book.save(file)
    with pytest.raises(DataError, match="stray cells"):
        read(file.getvalue())


def test_the_us_file_reads_as_the_data_set_does(data_folder):
    file, names = data_folder / "us_bankruptcy.csv.gz", ("company_name", "year", "status_label")
    with pytest.raises(DataError, match="default_on='last'"):
        pdlab.read_panel(file, *names, default_values="failed", columns=[])
    panel = pdlab.read_panel(file, *names, default_values="failed", default_on="last")
    known = pdlab.datasets.us_bankruptcy(file).lifetimes()
    assert panel.unit == "year"
    pd.testing.assert_series_equal(panel.lifetimes()["lifetime"], known["lifetime"])
    pd.testing.assert_series_equal(panel.frame["X10"], known["total_assets"], check_names=False)
