"""Problems on term structures, censoring and audits: lessons 00, 01 and 13."""

from __future__ import annotations

from pdlab.classroom.exam.arithmetic import percent
from pdlab.classroom.exam.question import Draw, Question, added, chained, require

YEARS = (1, 2, 3)


def hazards_from_pds(q: Question, draw: Draw) -> None:
    """Read hazards from a term structure, and judge the shortcut."""
    safe = draw.choice([True, False])
    ranges = [(24, 36), (66, 86), (130, 170)] if safe else [(200, 250), (330, 360), (400, 430)]
    pds = [draw.between(low / 1000, high / 1000, 0.002) for low, high in ranges]
    q.text = "The table gives the cumulative PDs of a group of firms."
    q.table = {"Horizon in years": YEARS, "Cumulative PD": [percent(p) for p in pds]}
    q.ask("Find the hazards of years 2 and 3.")
    second = q.work("λ(2)", f"({pds[1]} − {pds[0]}) / (1 − {pds[0]})")
    third = q.work("λ(3)", f"({pds[2]} − {pds[1]}) / (1 − {pds[1]})")
    require(pds[0] < second < third if safe else pds[0] > second > third)
    q.ask("Find the chance of default in year 2 or 3, for a firm that survives year 1.")
    q.work("Chance", f"({pds[2]} − {pds[0]}) / (1 − {pds[0]})")
    q.ask("The shortcut gives every year the hazard of year 1. Find its three-year PD.")
    q.work("Shortcut", f"1 − (1 − {pds[0]})^3")
    q.ask("What happens to such firms over time that explains the shortcut's error?")
    q.explain(
        "Some of these strong firms become weak, so the hazard rises and the shortcut is too low."
        if safe
        else "Many of these weak firms recover, and the worst default first. So the hazard falls "
        "and the shortcut is too high."
    )


def pds_from_hazards(q: Question, draw: Draw) -> None:
    """Chain hazards into PDs, and spread a PD evenly over its years."""
    strong = [draw.between(low, low + 0.004, 0.001) for low in (0.01, 0.022, 0.035)]
    weak = [draw.between(low, low + 0.03, 0.01) for low in (0.17, 0.12, 0.07)]
    q.text = "The table gives the yearly hazards of two firms."
    q.table = {
        "Year": YEARS,
        "Strong firm": [percent(hazard) for hazard in strong],
        "Weak firm": [percent(hazard) for hazard in weak],
    }
    q.ask("Find each firm's three-year PD.")
    q.work("Strong firm's PD(3)", chained(strong))
    total = q.work("Weak firm's PD(3)", chained(weak))
    q.ask("Find the chance, as seen today, that the weak firm defaults in year 3 and not before.")
    q.work("Chance", f"(1 − {weak[0]}) × (1 − {weak[1]}) × {weak[2]}")
    q.ask("Which constant yearly hazard would give the weak firm the same three-year PD?")
    q.explain("The hazard λ must solve (1 − λ)^3 = 1 − PD(3).")
    q.work("λ", f"1 − (1 − {total})^(1/3)")


def three_estimates(q: Question, draw: Draw) -> None:
    """Kaplan-Meier beside the two simple rates."""
    firms = draw.randrange(150, 260, 10)
    defaults, leavers = draw.sample(range(4, 15), 3), draw.sample(range(20, 36), 3)
    q.text = (
        f"A cohort of {firms} firms is watched for three years. A firm that leaves does so on the "
        "last day of the year, and has survived that year."
    )
    q.table = {"Year": YEARS, "Defaults": defaults, "Firms that leave": leavers}
    q.ask("Find the Kaplan-Meier PD over three years.")
    n2 = q.work("n_2", f"{firms} − {defaults[0]} − {leavers[0]}", 0)
    n3 = q.work("n_3", f"{n2} − {defaults[1]} − {leavers[1]}")
    at_risk = [firms, n2, n3]
    hazards = [q.work(f"λ({s})", f"{defaults[s - 1]} / {at_risk[s - 1]}", s // 3) for s in YEARS]
    q.work("PD(3)", chained(hazards))
    q.ask(
        "Find two simple three-year default rates: one among all the firms, and one without the "
        "firms that left before year 3 began."
    )
    q.work("Among all", f"({added(defaults)}) / {firms}")
    q.work("Without leavers", f"({added(defaults)}) / ({firms} − {leavers[0]} − {leavers[1]})")


def loan_book(q: Question, draw: Draw) -> None:
    """From one row for each loan to lifetimes and Kaplan-Meier."""
    ends = ["default"] * 4 + ["repaid"] * 2 + ["still open"] * draw.randint(2, 4)
    draw.shuffle(ends)
    loans = [(draw.randint(1, 5), end) for end in ends]
    defaults = [loans.count((s, "default")) for s in YEARS]
    at_risk = [sum(life >= s for life, _ in loans) for s in YEARS]
    young = any(life < 3 and end == "still open" for life, end in loans)
    require(all(defaults), young, at_risk[2] > defaults[2] + 1)
    last = [2024 if end == "still open" else draw.randint(2020, 2024) for end in ends]
    names = "ABCDEFGHJK"[: len(loans)]
    q.text = (
        "Each loan began on 1 January, and each repayment came on 31 December. "
        "The data ends on 31 December 2024."
    )
    q.table = {
        "Loan": names,
        "Began": [year - life + 1 for year, (life, _) in zip(last, loans, strict=True)],
        "Ended": ["" if end == "still open" else y for y, end in zip(last, ends, strict=True)],
        "Status": ends,
    }
    q.ask("Give each loan's lifetime in years, and say which lifetimes are censored.")
    lives = ", ".join(f"{name} {life}" for name, (life, _) in zip(names, loans, strict=True))
    q.explain(f"The first and the last year both count: {lives}.")
    censored = ", ".join(name for name, end in zip(names, ends, strict=True) if end != "default")
    q.explain(f"The repaid and the open loans are censored: {censored}.")
    q.ask("Find the Kaplan-Meier PD over a loan's first three years.")
    q.explain("The numbers at risk in years 1, 2 and 3 are {}, {} and {}.".format(*at_risk))
    hazards = [q.work(f"λ({s})", f"{defaults[s - 1]} / {at_risk[s - 1]}", s // 3) for s in YEARS]
    q.work("PD(3)", chained(hazards))


def histories(q: Question, draw: Draw, failed: str, other: str) -> list[tuple[int, int, bool]]:
    """Print six firms, of which three fail, and return their first years, last years and fates."""
    fates = draw.sample([True, False] * 3, 6)
    firsts = [draw.randint(1, 3) for _ in fates]
    lasts = [draw.randint(first + 1, 7) for first in firsts]
    q.table = {
        "Firm": "ABCDEF",
        "First year": firsts,
        "Last year": lasts,
        "Outcome": [failed if fate else other for fate in fates],
    }
    return list(zip(firsts, lasts, fates, strict=True))


def status_with_hindsight(q: Question, draw: Draw) -> None:
    """Place the defaults of a file that repeats each firm's fate on all its rows."""
    firms, cut = histories(q, draw, "failed", "alive"), draw.randint(4, 6)
    early = sum(failed and last < cut for _, last, failed in firms)
    require(0 < early < 3)
    q.text = (
        "A file has a row for each firm in every year from its first to its last. The firm's "
        "outcome is copied onto all its rows. A failed firm defaulted in its last year."
    )
    q.ask("Find the yearly default rate. What would it be if every “failed” row were a default?")
    rows = q.work("Rows", added(last - first + 1 for first, last, _ in firms), 0)
    q.work("Right rate", f"3 / {rows}")
    marked = added(last - first + 1 for first, last, failed in firms if failed)
    q.work("From every “failed” row", f"({marked}) / {rows}")
    q.ask(
        f"A colleague wants the default rate of the years before year {cut}. She removes the later "
        "rows, and then takes each firm's last remaining “failed” row as its default. Find her "
        "rate and the right rate. Why do they differ?"
    )
    kept = q.work("Rows kept", added(min(last + 1, cut) - first for first, last, _ in firms), 0)
    q.work("Her rate", f"3 / {kept}")
    q.work("Right early rate", f"{early} / {kept}")
    q.explain(f"She moves the defaults of year {cut} or later into year {cut - 1}.")


def unexplained_exits(q: Question, draw: Draw) -> None:
    """Measure what hidden failures could do to a PD."""
    firms, one_in = draw.randrange(800, 1600, 100), draw.choice([4, 5, 10])
    defaults, gone = draw.sample(range(8, 20), 2), draw.sample(range(60, 160, 20), 2)
    q.text = (
        f"You audit a cohort of {firms} firms. Some firms have their last row in year 1 or 2, "
        "with no default on record, and never return. The file does not say why."
    )
    q.table = {"Year": [1, 2], "Recorded defaults": defaults, "Unexplained exits": gone}
    q.ask("Find the two-year Kaplan-Meier PD, if each of these firms survived its last year.")
    n2 = q.work("n_2", f"{firms} − {defaults[0]} − {gone[0]}")
    q.work("PD(2)", chained([f"{defaults[0]} / {firms}", f"{defaults[1]} / {n2}"]))
    q.ask(f"Find it again, if one in {one_in} of them really defaulted in its last year.")
    first = q.work("λ(1)", f"({defaults[0]} + {gone[0]} / {one_in}) / {firms}", 0)
    second = q.work("λ(2)", f"({defaults[1]} + {gone[1]} / {one_in}) / {n2}")
    q.work("Pessimistic PD(2)", chained([first, second]))
    q.ask("What should the model memo say about these two figures?")
    q.explain(
        "It should give both with their assumptions, since the file cannot show which is right."
    )
