"""Each explorer's time from control to new picture, beside a fresh two-panel figure.

Only settings that an explorer has not shown yet are timed. For each control a new explorer, with
every cache emptied, takes up to five other values of that control. One more makes ten random
moves across all the controls. The time to open is given too, since work can be moved there.
"""

import argparse
import gc
import inspect
import random
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from io import BytesIO
from typing import Any

import numpy as np
import pandas as pd
from ipywidgets import Widget
from matplotlib.figure import Figure

import pdlab
import pdlab_widgets
from pdlab_widgets.explorer import Explorer

#: From an explorer to the name of a control and its next value, move after move.
Moves = Callable[[Explorer], Iterator[tuple[str, Any]]]


def fresh_figure() -> None:
    """What a callback commonly does: make a figure of the explorers' size, and save it."""
    figure, months = Figure(figsize=(9.4, 3.7), layout="constrained"), np.arange(1, 61)
    for ax in figure.subplots(1, 2):
        for rate in (0.001, 0.004):
            ax.plot(months, 1 - np.exp(-rate * months), label=f"Hazard {rate}")
        ax.set(title="A term structure", xlabel="Months ahead", ylabel="Cumulative PD")
        ax.legend()
    figure.savefig(BytesIO(), format="png", dpi=130)


def values_of(explorer: Explorer, name: str) -> list[Any]:
    return [value for _, value in explorer.controls[name].options]


def one_control(name: str, explorer: Explorer) -> Iterator[tuple[str, Any]]:
    others = [v for v in values_of(explorer, name) if v != explorer.controls[name].value]
    for value in random.Random(1).sample(others, min(5, len(others))):
        yield name, value


def random_walk(explorer: Explorer) -> Iterator[tuple[str, Any]]:
    rng, seen = random.Random(1), []
    for _ in range(10):
        seen.append(now := {name: control.value for name, control in explorer.controls.items()})
        unseen = [(n, v) for n in now for v in values_of(explorer, n) if now | {n: v} not in seen]
        if unseen:
            yield rng.choice(unseen)


def start_afresh() -> None:
    """Empty the caches, and drop earlier explorers, which would slow the garbage collector."""
    Widget.close_all()
    for name, module in list(sys.modules.items()):
        if name.startswith("pdlab"):
            for member in vars(module).values():
                if hasattr(member, "cache_clear"):
                    member.cache_clear()
    gc.collect()


def measure(build: Callable[[], Explorer], clock: Callable[[], float]) -> dict[str, Any]:
    """Fresh figures are drawn between the moves, so that both meet the same machine."""

    def seconds(work: Callable[[], object]) -> float:
        start = clock()
        work()
        return clock() - start

    opening, fresh, moves = [], [], []
    plans: list[Moves] = [*(partial(one_control, name) for name in build().controls), random_walk]
    for plan in plans:
        start_afresh()
        start, explorer = clock(), build()
        opening.append(clock() - start)
        for name, value in plan(explorer):
            moves.append((seconds(partial(setattr, explorer.controls[name], "value", value)), name))
        fresh += [seconds(fresh_figure) for _ in range(2)]
    median, (slowest, control) = statistics.median(s for s, _ in moves), max(moves)
    unit = statistics.median(fresh)
    return {
        "moves": len(moves),
        "open s": statistics.median(opening),
        "fresh s": unit,
        "median s": median,
        "slowest s": slowest,
        "median / fresh": median / unit,
        "slowest / fresh": slowest / unit,
        "slowest control": control,
    }


def main() -> None:
    kinds = {
        name: kind
        for name in pdlab_widgets.__all__
        if inspect.isclass(kind := getattr(pdlab_widgets, name))
        and issubclass(kind, Explorer)
        and not inspect.isabstract(kind)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="EXPLORER", help="by default all")
    parser.add_argument("--cpu", action="store_true", help="count CPU time, on a busy machine")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in kinds]:
        parser.error(f"there is no {unknown[0]}; choose from {', '.join(kinds)}")

    # What the lessons pass.
    firms = {"risk": [6, 8, 9, 3, 4, 1], "lifetime": [1, 2, 3, 4, 4, 4]}
    firms["defaulted"] = [True, False, True, True, False, False]
    inputs = {"panel": pdlab.simulate_panel(seed=1), "firms": pd.DataFrame(firms, list("ABCDEF"))}
    fresh_figure()
    rows = {}
    for name in options.names or kinds:
        wanted = inspect.signature(kinds[name]).parameters
        build = partial(kinds[name], **{k: v for k, v in inputs.items() if k in wanted})
        rows[name] = measure(build, time.process_time if options.cpu else time.perf_counter)
    table = pd.DataFrame.from_dict(rows, orient="index")
    print(table.round(2).to_string())
    typical = table["median / fresh"]
    print(f"Median explorer: {typical.median():.2f} times a fresh figure")
    print(f"Slowest explorer: {typical.max():.2f} times")
    print(f"Slowest single move: {table['slowest / fresh'].max():.2f} times")


if __name__ == "__main__":
    main()
