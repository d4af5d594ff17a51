"""Hold each number that a notebook's prose states equal to a computed value."""

import re
from itertools import zip_longest

from prose import checks_in, said_in

WORDS = {"two": 2, "three": 3, "four": 4, "five": 5, "six": 6, "seven": 7, "eight": 8, "nine": 9}
WORDS |= {"zero": 0, "ten": 10, "twice": 2, "half": 1 / 2, "fifth": 1 / 5, "tenth": 1 / 10}
NUMBER = re.compile(rf"\d+(?:[,.]\d+)*%?|\b(?:{'|'.join(WORDS)})\b", re.IGNORECASE)


def agrees(written, value):
    """Whether `value` rounds to the number as it is written."""
    if written.lower() in WORDS:
        return abs(value - WORDS[written.lower()]) < 0.005
    digits = written.rstrip("%").replace(",", "")
    places = len(digits.partition(".")[2])
    return f"{value * (100 if written.endswith('%') else 1):.{places}f}" == digits


def numbers_in(text):
    """Each number of `text`, with the words after it. The numbering of a list is left out."""
    text = " ".join(re.sub(r"^\d\. ", "", text, flags=re.M).split())
    return [(found[0], text[found.start() : found.end() + 30]) for found in NUMBER.finditer(text)]


def compare(text, values):
    for place, value in zip_longest(numbers_in(text), values):
        assert place is not None, f"{value} is computed, but the cell has no further number"
        written, words = place
        assert value is not None, f"no value is computed for {words!r}"
        assert agrees(written, value), f"{value} is computed, but the cell says {words!r}"


def states(cell):
    """Make a check of a function that gives a value for every number in the cell, in order."""
    return said_in(cell, judge=compare)


def unchecked_cells(file, texts):
    """The ids in `texts` whose text has a number, but no `states` check in `file`."""
    checked = {check.cells[0] for check in checks_in(file) if check.judge is compare}
    return [cell for cell, text in texts.items() if numbers_in(text) and cell not in checked]
