import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pandas as pd
import pytest

from pdlab import DataError, datasets


@pytest.fixture
def table():
    keys = {
        "company_name": ["C_1", "C_1", "C_2", "C_2"],
        "status_label": ["alive", "alive", "failed", "failed"],
        "year": [1999.0, 2000.0, 1999.0, 2000.0],
    }
    return pd.DataFrame(keys | {f"X{i}": float(i) for i in range(1, 19)})


@pytest.fixture
def file(table, tmp_path):
    path = tmp_path / datasets._FILE
    table.to_csv(path, index=False)
    return path


@pytest.fixture(autouse=True)
def server(file, tmp_path, monkeypatch):
    """Every test here downloads from this local server, or not at all."""
    http = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.delenv("PDLAB_OFFLINE", raising=False)
    monkeypatch.setattr(datasets, "_URL", f"http://127.0.0.1:{http.server_port}/{file.name}")
    monkeypatch.setattr(datasets, "_SHA256", hashlib.sha256(file.read_bytes()).hexdigest())
    monkeypatch.setenv("PDLAB_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("PDLAB_DATA", raising=False)

    def stop():
        http.shutdown()
        http.server_close()

    yield stop
    stop()


def test_ratios_and_the_default_row(file):
    frame = datasets.us_bankruptcy(file).frame
    assert frame["default"].tolist() == [0, 0, 0, 1]
    assert frame["year"].dtype.kind == "i"
    expected = {
        "nita": 0.6,
        "tlta": 1.7,
        "log_mvtl": np.log(8 / 17),
        "log_assets": np.log(10),
        "wcta": -1.3,
        "reta": 1.5,
        "ebitta": 1.2,
        "salesta": 0.9,
    }
    assert frame.iloc[0][list(expected)].to_dict() == pytest.approx(expected)


def test_the_environment_names_a_folder(table, tmp_path, monkeypatch):
    table.head(3).to_csv(tmp_path / "us_bankruptcy.csv.gz", index=False, encoding="utf-8-sig")
    monkeypatch.setenv("PDLAB_DATA", str(tmp_path))
    assert len(datasets.us_bankruptcy()) == 3


def test_a_download_is_cached(server):
    first = datasets.us_bankruptcy()
    server()
    assert datasets.us_bankruptcy().frame.equals(first.frame)


def test_a_download_with_the_wrong_checksum_is_discarded(file, tmp_path):
    file.write_text("something else")
    with pytest.raises(DataError, match="checksum"):
        datasets.us_bankruptcy()
    assert not list((tmp_path / "cache").iterdir())


def test_offline_says_how_to_get_the_file(server):
    server()
    with pytest.raises(DataError, match=r"offline.*Download http.*PDLAB_DATA"):
        datasets.us_bankruptcy()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.rename(columns={"year": "fyear"}).assign(Division="A"), "2024.*decimal"),
        (lambda t: t.drop(columns="X6"), "lacks.*'X6'"),
        (lambda t: t.assign(X6="1,5"), "X6.*not a number"),
        (lambda t: t.assign(status_label="gone"), "'gone'"),
        (lambda t: t.head(0), "no rows"),
    ],
)
def test_other_files_are_refused(table, file, change, message):
    change(table).to_csv(file, index=False)
    with pytest.raises(DataError, match=message):
        datasets.us_bankruptcy(file)


def test_missing_and_broken_files(tmp_path):
    with pytest.raises(DataError, match="no US bankruptcy file"):
        datasets.us_bankruptcy(tmp_path / "absent.csv")
    (tmp_path / "broken.csv.gz").write_bytes(b"not gzip")
    with pytest.raises(DataError, match="not a comma-separated"):
        datasets.us_bankruptcy(tmp_path / "broken.csv.gz")


def test_the_download_can_be_forbidden(server, monkeypatch):
    monkeypatch.setenv("PDLAB_OFFLINE", "1")
    with pytest.raises(DataError, match="PDLAB_OFFLINE forbids"):
        datasets.us_bankruptcy()


def test_yearly_counts_give_the_percentages_on_the_slides():
    counts = datasets.us_default_counts().set_index("year")
    assert list(counts.index) == list(range(1991, 2011))
    rates = (100 * counts[["defaults", "exits"]].div(counts.obligors, axis=0)).round(2)
    assert rates.loc[[1991, 2001, 2010]].values.tolist() == [
        [0.7, 6.42],
        [3.18, 11.87],
        [0.95, 6.74],
    ]
