"""Problems on the default models: lessons 02 to 04."""

from __future__ import annotations

from pdlab.classroom.exam.arithmetic import Rounded, percent
from pdlab.classroom.exam.counting import YEARS, histories
from pdlab.classroom.exam.question import Draw, Question, added, chained, require

ODDS = "odds(H) = (exp(β′x) × H)^α"


def hazard_model_by_hand(q: Question, draw: Draw) -> None:
    """Fit a hazard model with one 0/1 covariate, beside the static logit."""
    debts = [draw.choices(["low", "high"], [3, 2], k=draw.randint(2, 5)) for _ in range(7)]
    fails = [draw.random() < 0.5 for _ in debts]
    last = [(firm[-1], failed) for firm, failed in zip(debts, fails, strict=True)]
    n_low, n_high = (sum(firm.count(debt) for firm in debts) for debt in ("low", "high"))
    d_low, d_high = last.count(("low", True)), last.count(("high", True))
    survivors = last.count(("high", False))
    require(d_low, survivors, ("low", False) in last)
    require(1.5 * d_low / n_low < d_high / n_high < 0.5, d_high + survivors < n_high)
    q.text = "The table gives the debt of seven firms at the start of each year of their records."
    q.table = {
        "Firm": "ABCDEFG",
        **{f"Year {t + 1}": [f[t] if t < len(f) else "" for f in debts] for t in range(5)},
        "In its last year": ["defaults" if failed else "survives" for failed in fails],
    }
    q.ask("Estimate the yearly hazard with low debt, and with high debt.")
    low = q.work("Low-debt hazard", f"{d_low} / {n_low}")
    high = q.work("High-debt hazard", f"{d_high} / {n_high}")
    q.ask(
        "A hazard model has one covariate, which is 1 for high debt and 0 for low debt. "
        "Find its intercept and its slope."
    )
    intercept = q.work("Intercept", f"log({low} / (1 − {low}))")
    q.work("Slope", f"log({high} / (1 − {high})) − {intercept}")
    q.ask("Which probability does a static logit on the last rows give to a firm with high debt?")
    q.work("Static probability", f"{d_high} / {d_high + survivors}")


def score_an_applicant(q: Question, draw: Draw) -> None:
    """Apply a hazard model with its winsorising limits, and read an odds ratio."""
    intercept = draw.between(-6.5, -5.5, 0.1)
    debt, profit = draw.between(2, 3, 0.1), draw.between(-4, -2, 0.1)
    most, least = draw.between(0.9, 1.1, 0.01), draw.between(-0.3, -0.2, 0.01)
    tlta, nita = draw.between(1.3, 1.8, 0.05), draw.between(-0.15, -0.05, 0.01)
    q.text = (
        f"A yearly hazard model has an intercept of {intercept}. Its two covariates were "
        "winsorised before the fit, at the limits in the table."
    )
    q.table = {
        "Covariate": ["Leverage", "Profitability"],
        "Coefficient": [debt, profit],
        "Lower limit": [0.1, least],
        "Upper limit": [most, 0.15],
        "An applicant": [tlta, nita],
    }
    q.ask("Find the applicant's score and its one-year PD.")
    q.explain(f"Its leverage is clipped to {most}. Its profitability is within the limits.")
    score = q.work("β′x", f"{intercept} + {debt} × {most} + {profit} × {nita}")
    hazard = q.work("PD(1)", f"1 / (1 + exp({Rounded(-score)}))")
    step = draw.choice([0.1, 0.2, 0.3])
    q.ask(f"Another firm's leverage is 0.5, and rises by {step}. By what factor do its odds rise?")
    q.work("Odds ratio", f"exp({debt} × {step})")
    q.ask(
        "A third firm has two rows, each with the same hazard as the applicant. It survives its "
        "first year and defaults in its second. What does it add to the log-likelihood?"
    )
    q.work("log L", f"log(1 − {hazard}) + log({hazard})")


def stepwise_against_frozen(q: Question, draw: Draw) -> None:
    """Turn stepwise coefficients into a PD, and compare with frozen covariates."""
    intercepts = [draw.between(low, low + 0.2, 0.1) for low in (-4.3, -3.9, -3.5)]
    slopes = [draw.between(low, low + 0.2, 0.1) for low in (1.3, 0.8, 0.4)]
    risky = draw.choice([True, False])
    x = draw.between(1.6, 2.2, 0.1) if risky else draw.between(-1, -0.3, 0.1)
    q.text = f"A yearly model with stepwise lags has one covariate. Today a firm has x = {x}."
    q.table = {"Years ahead, s": YEARS, "Intercept": intercepts, "Slope": slopes}
    q.ask("Find the firm's three hazards, and its three-year PD.")
    hazards = [
        q.work(f"λ({s})", f"1 / (1 + exp(−({a} + {b} × {x})))", int(s != 2))
        for s, a, b in zip(YEARS, intercepts, slopes, strict=True)
    ]
    direct = q.work("PD(3)", chained(hazards))
    q.ask("Find its three-year PD from the model for s = 1 alone, with frozen covariates.")
    frozen = q.work("Frozen PD(3)", f"1 − (1 − {hazards[0]})^3")
    require(frozen > 1.2 * direct if risky else direct > 1.2 * frozen)
    q.ask("Why does the slope fall as s grows?")
    q.explain("Firms change, so today's value says less about a later year than about the next.")


def partial_likelihood(q: Question, draw: Draw) -> None:
    """The Cox model's shares of the hazard among those at risk."""
    lives = [1, 2, 3, 4, draw.randint(2, 4)]
    early, late = sorted(draw.sample([1, 2, 3], 2))
    rows = draw.sample([(life, i + 1 in (early, late)) for i, life in enumerate(lives)], 5)
    weights = [Rounded(tenths / 10) for tenths in draw.sample(range(4, 40), 5)]
    q.text = "A Cox model gives these five lifetimes the factors exp(β′x) in the table."
    q.table = {
        "Firm": "ABCDE",
        "exp(β′x)": weights,
        "Lifetime": [life for life, _ in rows],
        "Ends in": ["default" if failed else "censoring" for _, failed in rows],
    }
    q.ask("Find the logarithm of the partial likelihood.")
    shares = []
    for s in (early, late):
        at_risk = added(w for w, (life, _) in zip(weights, rows, strict=True) if life >= s)
        own = weights[rows.index((s, True))]
        shares.append(q.work(f"Defaulter's share in period {s}", f"{own} / ({at_risk})"))
    q.work("log L", added(f"log({share})" for share in shares))
    q.ask("Find the model's hazard ratio of A to B, one period ahead and four periods ahead.")
    q.work("Hazard ratio at both", f"{weights[0]} / {weights[1]}")
    q.ask("Why can the partial likelihood not estimate an intercept?")
    q.explain("An intercept multiplies every factor by one number, which cancels in each share.")


def overlapping_lifetimes(q: Question, draw: Draw) -> None:
    """Count overlapping lifetimes, and choose the right standard error."""
    firms = histories(q, draw, "defaults in its last year", "censored")
    lengths = [last - first + 1 for first, last, _ in firms]
    counted = [min(n, 3) for n, (_, _, failed) in zip(lengths, firms, strict=True) if failed]
    q.text = (
        "Each firm has a row in every year from its first to its last. Every row starts a "
        "lifetime, and the horizon is three years."
    )
    q.ask("How many of the lifetimes end in default within the horizon?")
    q.explain("Each default ends the lifetimes of its firm's last three rows, or fewer.", 0)
    q.work("Lifetimes that end in default", added(counted))
    q.ask("Estimate the hazard two years ahead, λ(2), from all the lifetimes.")
    q.explain("Every row but a firm's last reaches s = 2, and each default counts once there.", 0)
    at_risk = q.work("n_2", added(n - 1 for n in lengths))
    require(at_risk > 6)
    q.work("λ(2)", f"3 / {at_risk}")
    naive = draw.between(0.03, 0.06, 0.005)
    clustered = Rounded(round(naive * draw.between(1.5, 1.7, 0.05), 3))
    coefficient = Rounded(round(clustered * draw.choice([1.4, 1.6, 2.4, 2.8]), 2))
    q.ask(
        f"In a larger sample of this kind, a coefficient of {coefficient} has a naive error of "
        f"{naive} and a clustered error of {clustered}. Is it significant at the 5% level? "
        "The critical value of z is 1.96."
    )
    z = q.work("z", f"{coefficient} / {clustered}")
    require(abs(z - 1.96) > 0.2, coefficient / naive > 2)
    q.explain(f"It is {'' if z > 1.96 else 'not '}significant, by the clustered error.")


def extend_a_curve(q: Question, draw: Draw) -> None:
    """Find the log-logistic curve through two PDs."""
    one = draw.between(0.04, 0.15, 0.01)
    two = Rounded(round(one * draw.uniform(1.5, 2.4), 2))
    horizon = draw.randint(4, 6)
    q.text = (
        f"A yearly log-logistic model gives a firm a one-year PD of {percent(one)} and a "
        f"two-year PD of {percent(two)}."
    )
    q.formula = ODDS
    q.ask("Find the shape α, and the firm's score β′x.")
    first = q.work("odds(1)", f"{one} / (1 − {one})", 0)
    second = q.work("odds(2)", f"{two} / (1 − {two})")
    shape = q.work("α", f"log({second} / {first}) / log(2)")
    require(abs(shape - 1) > 0.05)
    q.work("β′x", f"log({first}) / {shape}")
    q.ask(f"Find the firm's PD over {horizon} years.")
    odds = q.work(f"odds({horizon})", f"{first} × {horizon}^{shape}", 0)
    total = q.work(f"PD({horizon})", f"{odds} / (1 + {odds})")
    q.ask(f"Find its chance of default in years 3 to {horizon}, if it survives two years.")
    q.work("Chance", f"({total} − {two}) / (1 − {two})")


def odds_and_hazard_ratios(q: Question, draw: Draw) -> None:
    """A constant odds ratio gives a falling hazard ratio."""
    shape = draw.between(1.1, 1.4, 0.05)
    scores = {"A": draw.between(-1.8, -1.1, 0.1), "B": draw.between(-4, -3, 0.1)}
    q.text = f"A yearly log-logistic model has α = {shape}. Its hazard at the moment s is λ(s)."
    q.formula = f"{ODDS}        λ(s) = (α / s) × PD(s)"
    q.table = {"Firm": "AB", "Score β′x": list(scores.values())}
    q.ask("Find each firm's PD over one year, and over five years.")
    pds = {}
    for horizon in (1, 5):
        for firm, score in scores.items():
            odds = q.work(f"{firm}'s odds({horizon})", f"(exp({score}) × {horizon})^{shape}", 0)
            line = f"{odds} / (1 + {odds})"
            pds[firm, horizon] = q.work(f"{firm}'s PD({horizon})", line, int(firm == "B"))
    q.ask("Find the odds ratio of A to B, at both horizons.")
    q.work("Odds ratio at both", f"exp({shape} × ({scores['A']} − {scores['B']}))")
    q.ask("Find the hazard ratio of A to B at s = 1 and at s = 5.")
    for s in (1, 5):
        q.work(f"Hazard ratio (s = {s})", f"{pds['A', s]} / {pds['B', s]}")
