import pytest

from pdlab.data.panel import ledger_of
from pdlab.reading.table import Table


@pytest.fixture(autouse=True)
def every_panel_is_accounted_for(monkeypatch):
    """Whatever a test reads, its ledger leads from the file's rows to the panel's."""
    finish = Table.finish

    def checked(*args, **options):
        panel = finish(*args, **options)
        ledger = ledger_of(panel).leaving("Used", len(panel), panel.n_defaults)
        assert ledger.lines[0].what == "In the file"
        assert all(line.rows >= 0 and line.defaults >= 0 for line in ledger.lines)
        return panel

    monkeypatch.setattr(Table, "finish", checked)
