"""What each lesson's prose says about its results: claims/NN.txt holds one expression a line.

They are evaluated in order, over the lesson's variables. `moved(Explorer(...), control=value)`
gives the numbers in the explorer's sentence.
"""

from pathlib import Path

PRELUDE = r"""
import re
import numpy as np

def moved(explorer, **values):
    for name, value in values.items():
        explorer.controls[name].value = value
    return np.array(re.findall(r"-?\d+\.?\d*", explorer.sentence.replace(",", "")), dtype=float)

def near(value, target, share):
    return np.all(np.abs(np.asarray(value) / target - 1) < share)
"""


def claims_of(lesson):
    text = (Path(__file__).with_name("claims") / f"{lesson}.txt").read_text(encoding="utf-8")
    return [line for line in text.splitlines() if line and not line.startswith("#")]
