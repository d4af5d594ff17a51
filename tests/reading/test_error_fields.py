"""A refused file tells the column, the lines and the argument as fields, not only in words."""

import pickle

import pytest
from books import read

from pdlab import DataError
from pdlab.cli.report import main
from pdlab.errors import Setting

CASES = [
    (
        "a,03/04/2020,0,1\na,04/05/2020,0,1",
        "month",
        (2, 3),
        "dayfirst",
        "--dayfirst or --monthfirst",
    ),
    ("a,1,0,1\na,2,{bad},1", "default", (3,), "default_values", "with --default-values."),
    ("a,1,0,1\na,2,,1", "default", (3,), "default_values", "pass --default-values 1."),
    ('a,1,0,"1,234"', "x", (2,), "decimal", "--decimal '.' for the first, or --decimal ','"),
    ("a,1,0,1\na,2,0,2\na,3,0,{0} gaps=1", "x", (4,), "na_values", "--na-values '{0} gaps=1' if"),
    ("a,1,1,1\na,2,1,1", "default", (), "default_on", "Pass --default-on last if"),
    ("a,1,0,1\na,1,0,2", "month", (3,), "frequency", "as in --frequency week."),
    ("a,1,0,1\nNULL,1,0,1", "firm", (3,), None, "or remove those rows.\n"),
    ("a,1,0,1\na,2,0,1,9\na,3,0,1", None, (3,), None, "needs a name.\n"),
]


@pytest.mark.parametrize(("body", "column", "rows", "argument", "flags"), CASES)
def test_the_fields_and_the_flags(body, column, rows, argument, flags, tmp_path, capsys):
    text = f"firm,month,default,x\n{body}"
    with pytest.raises(DataError) as caught:
        read(text)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.column, error.rows, error.argument) == (column, rows, argument)
    assert str(error) == f"{error.problem} {error.remedy}" == error.worded(str)

    (file := tmp_path / "book.csv").write_text(text)
    words = "--obligor firm --period month --default default --formula x --horizon 1 --out"
    assert main([str(file), *words.split(), str(tmp_path / "report.html")]) == 1
    shown = capsys.readouterr().err
    assert error.problem.replace("The file", "'book.csv'") in shown
    assert flags in shown


def test_an_argument_without_a_setting_is_pointed_to_if_it_can_be_spelt():
    error = DataError("It is too long.", argument="horizon")
    assert error.worded(lambda setting: f"--{setting.name}") == "It is too long. See --horizon."
    assert error.worded(lambda setting: None) == "It is too long."
    error = DataError("No.", "Use {}.", Setting("columns"))
    assert error.worded(lambda setting: None) == "No. Use columns=."
