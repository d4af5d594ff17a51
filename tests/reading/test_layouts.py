"""Files with no header, Stata and SAS files, and random panels written in every layout."""

import gzip
import io
import math
import struct
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from books import CLEAN, HEADER, ROWS, as_csv, as_workbook, assert_clean, opened, read
from test_misreadings import case, refusal

import pdlab
from pdlab.reading import limits, read_durations
from pdlab.reading.opening import open_cells


def test_columns_by_place():
    panel = pdlab.read_panel(case(9), 2, 3, 5, header=False, default_values=3, columns=[6])
    assert (len(panel), panel.n_defaults) == (6, 1)
    assert panel.frame["column_6"].tolist() == [81] * 3 + [62] * 3
    assert_clean(pdlab.read_panel(opened(as_csv()), 1, 2, "3"))


def test_columns_by_a_list_of_names():
    commas = [[cell.replace(".", ",") for cell in row] for row in ROWS]
    for content in [
        as_csv(ROWS[1:], ROWS[0]),
        as_csv(commas[1:], commas[0], delimiter=";"),
        as_workbook(Book=ROWS),
        as_csv(),  # its own header is set aside
    ]:
        assert_clean(read(content, header=HEADER))


def test_slips_about_the_header():
    names = ["loan", "month", "rate", "arrears", "ltv"]  # without the empty first column
    assert refusal(pdlab.read_panel, case(9), *names[:3], header=names).argument == "header"
    assert refusal(pdlab.read_panel, case(9), 2, 3, 5).argument == "header"
    assert refusal(pdlab.read_panel, case(9), 0, 2, 4, header=False).column == 0
    worded = opened("A,Jan-20,ok\nA,Feb-20,bad")
    assert refusal(pdlab.read_panel, worded, 1, 2, 3, default_values="bad").argument == "header"


def as_stata(frame, **options):
    frame.to_stata(file := io.BytesIO(), write_index=False, **options)
    return file.getvalue()


@pytest.mark.parametrize("version", [114, 117, 118])
@pytest.mark.parametrize("options", [{}, {"default_values": 1}, {"default_values": "Failed"}])
def test_stata_with_its_dates_and_labels(version, options):
    codes, regions = pd.factorize(CLEAN["region"])
    frame = CLEAN.assign(month=CLEAN["month"].dt.to_timestamp(), region=codes)
    frame = frame.astype({"ltv": np.float32}).rename(columns={"default": "bad"})
    labels = {"bad": {0: "Alive", 1: "Failed"}, "region": dict(enumerate(regions))}
    content = as_stata(frame, version=version, convert_dates={"month": "tm"}, value_labels=labels)
    panel = pdlab.read_panel(opened(content), "firm", "month", "bad", **options)
    pd.testing.assert_frame_equal(
        panel.frame.rename(columns={"bad": "default"}), CLEAN, check_exact=True
    )


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("tc", "1955-11-09 10:11:12.500"),
        ("td", "1955-11-09 00:00:00"),
        ("tw", "1955-11-05 00:00:00"),
        ("tm", "1955-11-01 00:00:00"),
        ("tq", "1955Q4"),
        ("th", "1955H2"),
        ("ty", "1955"),
    ],
)
def test_each_unit_of_statas_dates(form, expected):
    day = "1955-11-09 10:11:12.5" if form == "tc" else "1955-11-09"
    content = as_stata(pd.DataFrame({"d": pd.to_datetime([day, None])}), convert_dates={"d": form})
    assert columns(content) == {"d": [expected, None]}


def test_stata_with_gaps_and_shared_labels():
    frame = pd.DataFrame({"ж": pd.array([1, 2, 3, None], "Int8")})
    content = as_stata(frame, version=118, value_labels={"ж": {1: "Дефолт", 2: "Дефолт"}})
    assert columns(content) == {"ж": ["Дефолт", "Дефолт", "3", None]}


def test_long_texts_of_stata_13_keep_their_accents():
    content = as_stata(pd.DataFrame({"name": ["M?ller"]}), version=117, convert_strl=["name"])
    assert columns(content.replace(b"M?ller", b"M\xfcller")) == {"name": ["Müller"]}


def columns(content, encoding=None):
    cells = open_cells(opened(content), [], None, encoding)
    return {name: c.to_pylist() for name, c in zip(cells.names, cells.columns, strict=True)}


def as_transport(frame, formats):
    """A SAS transport file, as technical note TS-140 lays it out."""

    def heading(kind, digits="0" * 30):
        return f"HEADER RECORD*******{kind:8}HEADER RECORD!!!!!!!{digits}  ".encode()

    def padded(data):
        return data + b" " * (-len(data) % 80)

    def cell(value):
        if isinstance(value, str):
            return value.encode("cp1252").ljust(16)
        if value == 0 or math.isnan(value):
            return (b"." if value else b"\0") + bytes(7)
        power = math.floor(math.log(abs(value), 16)) + 1
        return bytes([64 + power + 128 * (value < 0)]) + int(
            abs(value) * 16.0 ** (14 - power)
        ).to_bytes(7)

    fields, place, stamp = b"", 0, "01JAN20:00:00:00"
    for k, name in enumerate(frame):
        kind, size = (1, 8) if pd.api.types.is_numeric_dtype(frame[name]) else (2, 16)
        words = name.encode().ljust(8), b" " * 40, formats.get(name, "").encode().ljust(8)
        fields += struct.pack(">4h8s40s8s8x8s4xl52x", kind, 0, size, k, *words, b" " * 8, place)
        place += size
    return b"".join(
        [
            heading("LIBRARY"),
            f"{'SAS     SAS     SASLIB  9.4':64}{stamp}{stamp:80}".encode(),
            heading("MEMBER", "000000000000000001600000000140"),
            heading("DSCRPTR"),
            f"{'SAS     BOOK    SASDATA 9.4':64}{stamp}{stamp:80}".encode(),
            heading("NAMESTR", f"{frame.shape[1]:010}" + "0" * 20),
            padded(fields),
            heading("OBS"),
            padded(b"".join(cell(value) for row in frame.to_numpy() for value in row)),
        ]
    )


@pytest.mark.parametrize(
    ("format", "unit"), [("DATE", "1D"), ("MONYY", "1D"), ("YYMMN", "1D"), ("DATETIME", "1s")]
)
def test_sas_with_its_dates_and_zeros(format, unit):
    since = (CLEAN["month"].dt.to_timestamp() - pd.Timestamp("1960-01-01")) / pd.Timedelta(unit)
    assert_clean(read(as_transport(CLEAN.assign(month=since), {"month": format})))


def test_sas7bdat_keeps_its_last_names_and_its_date_format():
    """The file is CLEAN with dates for months, saved by R's `haven::write_sas` and gzipped."""
    content = gzip.decompress(Path(__file__).with_name("book.sas7bdat.gz").read_bytes())
    assert_clean(read(content))
    assert "'income' is duplicated" in refusal(read, content.replace(b"region", b"income")).problem


def test_sas_with_an_encoding_and_dates_far_off():
    frame = pd.DataFrame({"name": ["Æóê", "a", "b"], "end": [2_936_549, math.nan, 2e9]})
    assert columns(as_transport(frame, {"end": "DATE"}), "cp1251") == {
        "name": ["Жук", "a", "b"],
        "end": ["9999-12-31 00:00:00", None, "out of range (2000000000)"],
    }


def test_the_size_of_a_table_is_checked_before_its_values_are_read(monkeypatch):
    sas = gzip.decompress(Path(__file__).with_name("book.sas7bdat.gz").read_bytes())
    stata = as_stata(pd.DataFrame({"a": range(len(CLEAN))}))
    monkeypatch.setattr(limits, "ROWS", 5)
    monkeypatch.delattr("pdlab.reading.statistical.read_frame")
    for content in sas, stata:
        assert f"{len(CLEAN):,} rows, and the limit is 5" in refusal(read, content).problem


def test_a_file_that_lost_its_end_is_refused():
    frame = pd.DataFrame({"a": np.arange(10), "b": 1.5, "c": 2.5})
    labelled = as_stata(frame, value_labels={"a": {0: "Alive", 1: "Failed"}})
    for content in as_transport(frame, {})[:-80], labelled[:-20]:
        assert "cannot be read as" in refusal(read, content).problem


def test_damaged_files():
    frame = CLEAN.assign(month=1).rename(columns={"default": "bad"})
    sas = b"\0" * 12 + b"\xc2\xea\x81\x60" + b"\1" * 300
    for content in [as_stata(frame, version=118)[:400], as_transport(frame, {})[:500], sas]:
        assert "cannot be read as" in refusal(read, content).problem


def test_a_dataframe_is_read_like_a_file():
    for frame in CLEAN, CLEAN.set_index(["firm", "month"]), pd.DataFrame(ROWS, columns=HEADER):
        assert_clean(pdlab.read_panel(frame, "firm", "month", "default"))


def random_book(rng):
    """Rows of loans that start at random, and the columns that any layout can give back."""
    loans = pd.DataFrame(
        {"loan": [f"L{k:02}" for k in range(25)], "x": rng.integers(0, 999, 25) / 8}
    )
    loans["first"] = pd.Period("2018-01") + rng.integers(0, 20, 25)
    loans["months"], loans["fate"] = rng.integers(1, 15, 25), rng.permutation(np.arange(25) % 3)
    rows = loans.loc[loans.index.repeat(loans["months"])].reset_index(drop=True)
    rows["age"] = rows.groupby("loan").cumcount()
    rows["month"] = rows["first"].array + rows["age"].to_numpy()
    rows["status"] = rows["fate"] * (rows["age"] == rows["months"] - 1)
    return loans, rows


def saved(frame, rng):
    """The frame, shuffled and with some rows repeated, in a format drawn at random."""
    frame = pd.concat([frame, frame.sample(3, random_state=rng)]).sample(frac=1, random_state=rng)
    frame = frame.astype({name: str for name in frame if frame[name].dtype == "period[M]"})
    return [
        (frame, {}),
        (opened(frame.to_csv(index=False)), {}),
        (opened(frame.to_csv(index=False, header=False, sep="|")), {"header": list(frame)}),
        (opened(frame.to_csv(index=False, sep=";", decimal=",")), {"decimal": ","}),
        (opened(as_stata(frame)), {}),
        (opened(as_transport(frame, {})), {}),
    ][rng.integers(6)]


@pytest.mark.parametrize("layout", ["panel", "loans", "durations", "start and stop"])
@pytest.mark.parametrize("seed", range(12))
def test_a_random_panel_is_read_back_from_each_layout(layout, seed):
    loans, rows = random_book(rng := np.random.default_rng(seed))
    if layout == "panel":
        reader, frame = pdlab.read_panel, rows[["loan", "month", "status", "x"]]
    elif layout == "loans":
        loans["last"] = loans["first"].array + (loans["months"].to_numpy() - 1)
        reader, frame = pdlab.read_loans, loans[["loan", "first", "last", "fate", "x"]]
    elif layout == "durations":
        reader, frame = read_durations, loans[["months", "fate", "loan", "x"]]
        rows = rows[rows["age"] == 0]
    else:
        piece = ((rows["age"] == 0) | (rng.random(len(rows)) < 0.3)).cumsum()
        rows["x"] += piece
        parts = {"stop": ("age", "max"), "event": ("status", "max"), "id": ("loan", "first")}
        frame = rows.groupby(piece).agg(**parts, start=("age", "min"), x=("x", "first"))
        reader, frame = read_durations, frame.assign(stop=frame["stop"] + 1)
    source, options = saved(frame, rng)
    panel = reader(source, *frame.columns[:-1], default_values=1, exit_values=2, **options)
    lives = panel.outcomes()
    assert panel.set_aside == {"repeated exactly": 3}
    assert panel.frame[panel.obligor].tolist() == rows["loan"].tolist()
    assert panel.frame["x"].tolist() == rows["x"].tolist()
    assert lives.lifetime.tolist() == (rows["months"] - rows["age"]).tolist()
    assert (lives.defaulted + 2 * lives.exited).tolist() == rows["fate"].tolist()
    steps = rows["month"].array.asi8 if panel.has_calendar else rows["age"] + 1
    assert lives.step.tolist() == steps.tolist()
