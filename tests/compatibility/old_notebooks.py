"""Runs notebooks' cells on today's code. One process serves them all, so it imports only once."""

import json
import sys
import traceback
from pathlib import Path

import matplotlib.pyplot as plt

import pdlab.course


def run(cells):
    """Each exercise's verdict, and the error of the cell that stopped the notebook, if one did."""
    verdicts, check = {}, pdlab.course.check

    def noting(exercise, *answers):
        feedback = check(exercise, *answers)
        verdicts[exercise] = feedback.status
        return feedback

    pdlab.course.check, space = noting, {"__name__": "__main__", "display": repr}
    try:
        for cell in cells:
            exec(cell, space)
    except Exception:
        verdicts["error"] = f"{cell}\n{traceback.format_exc()}"
    finally:
        pdlab.course.check = check
        plt.close("all")
    return verdicts


if __name__ == "__main__":
    plt.switch_backend("agg")
    found = {name: run(cells) for name, cells in json.load(sys.stdin).items()}
    Path("verdicts.json").write_text(json.dumps(found))
