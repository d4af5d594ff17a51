"""What each lesson's prose says about its results, as expressions over the lesson's variables.

`moved(Explorer(...), control=value)` gives the numbers in the explorer's sentence.
"""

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

CLAIMS = {
    "00": [
        "200 < panel.n_defaults < 600 and near(len(panel), 200_000, 0.15)",
        "(fit.coef[['tlta', 'vola']] > 0).all() and (fit.coef[['nita', 'ret', 'size']] < 0).all()",
        "abs(fit.coef['gro']) < 0.4",
        "yearly_risk['Solid'].is_monotonic_increasing and yearly_risk['Solid'].max() < 0.01",
        "yearly_risk['Distressed'].is_monotonic_decreasing",
        "5 * (n := moved(e := TermStructureExplorer(panel)))[0] < n[1]",
        "near(moved(e, tlta=1)[1] / n[1], 2, 0.25)",
        "5 * (n := moved(e, tlta=1, vola=0.3, ret=-1))[0] > 1.1 * n[1]",
    ],
    "01": [
        "near(estimates.loc[12], estimates.loc[12, 'Truth'], 0.16)",
        "near((e := estimates.loc[60] / estimates.loc[60, 'Truth']).iloc[0], 0.8, 0.09)",
        "e['Leavers dropped'] - 1 > 1 - e.iloc[0]",
        "(e - 1).abs().drop('Truth').idxmin() == 'Kaplan-Meier'",
        "len(set(moved(x := CensoringExplorer(SEED), rate=0)[[1, 3, 4, 5]])) == 1",
        "(n := moved(x, rate=0.01, tilt=1))[5] < n[1]",
        "(n := moved(x, tilt=-1))[5] > n[1]",
        "by_grade.loc[60].is_monotonic_increasing",
        "yearly_hazard.loc[5, 'CCC'] < yearly_hazard.loc[1, 'CCC']",
        "yearly_hazard.loc[5, 'BBB'] > yearly_hazard.loc[1, 'BBB']",
        "panel.frame.query('rating < \"BBB\"')['default'].sum() <= 10",
    ],
    "02": [
        "near(fit.se, fit.naive_se, 0.2) and np.exp(fit.coef['tlta'] / 10) > 1.5",
        "near(share_of_truth.loc[strong, 'Hazard model'], 1, 0.3)",
        "near(share_of_truth.loc[strong, 'Static logit, last row'], 1, 0.35)",
        "(share_of_truth - 1).abs().loc[[*strong, 'macro']].max().idxmin() == 'Hazard model'",
        "(s := share_of_truth.loc[strong].iloc[:, 1]).max() < 0.9 and s.idxmin() == 'ret'",
        "(v := list(levels.values()))[1] > 24 * v[0] < v[2] and near(v[0], v[3], 1e-6)",
        "moved(x := StaticLogitExplorer(panel), years=15)[1] > 1.3 * moved(x, years=3)[1]",
        "near((n := moved(x, years=15))[2], n[3], 0.2)",
        "abs(raw.coef['tlta']) < 0.1 and near(mistyped.sum(), 1000, 0.2)",
        "near(response.iloc[:, 1], response.iloc[:, 0], 0.15)",
        "moved(x := OutlierExplorer(panel, SEED))[3] < 0.5 and moved(x, clip=0.025)[3] > 3.5",
        "moved(x, clip=0.25)[3] > 6.5",
        "near(capture.loc[1, 'Hazard model'], 0.8, 0.13)",
        "near(capture.loc[1], capture.loc[1, 'Hazard model'], 0.15)",
    ],
    "03": [
        "(r := risky_pds.loc[60] / risky_pds.loc[60, 'Observed'])['Hazard model, frozen'] > 1.1",
        "(s := safe_pds.loc[60] / safe_pds.loc[60, 'Observed'])['Hazard model, frozen'] < 0.5",
        "all((t - 1).abs().idxmax() == 'Hazard model, frozen' for t in (r, s))",
        "risky_pds.sub(risky_pds['Observed'], axis=0).abs().mean().iloc[1:].argmin() == 1",
        "(p := paths.loc[49:].mean() / paths.loc[1])['ret'] < p['size'] < 0.9",
        "risky_pds.loc[12, 'Cox'] < risky_pds.loc[12, 'Observed']",
        "safe_pds.loc[12, 'Cox'] > safe_pds.loc[12, 'Observed']",
        "near(lives['defaulted'].sum() / panel.n_defaults, 30, 0.25)",
        "near((cox.se / cox.naive_se).mean(), 6, 0.15)",
        "near((v := list(spread.values()))[1], v[0], 0.35) and v[2] < 0.3 * v[0]",
        "near((n := moved(x := OverlapExplorer(panel)))[4], np.sqrt(n[2]), 0.25)",
        "near((m := moved(x, every=12))[4], 1, 0.2) and m[3] > 0.9 * n[3]",
    ],
    "04": [
        "(o := ratios['Observed'])[1] > 10 and o[5] < o[1] / 2",
        "hazards['Risky'][5] < hazards['Risky'][1] and hazards['Middling'].idxmin() == 1",
        "1 < fit.shape < 1.25",
        "near((n := moved(x := HazardRatioExplorer(panel), first=50, second=10))[2], n[0], 0.05)",
        "(n := moved(x, first=99, second=50))[2] < 0.7 * n[0]",
        "ratios.loc[1, 'Observed'] > ratios.loc[1, 'Log-logistic'] > ratios.loc[1, 'Cox']",
        "ratios.loc[5, 'Observed'] < ratios.loc[5, 'Log-logistic'] < ratios.loc[5, 'Cox']",
        "fit.predict(risky, 12)[12].mean() < observed_pds(risky)[12]",
        "fit.log_likelihood > weibull.log_likelihood",
        "near((c := pd.DataFrame(c_index))['Cox'], c['Log-logistic'], 0.005)",
        "(c.iloc[0] > c.iloc[1]).all()",
        "set(effects['Average firm'].abs().nlargest(2).index) == {'size', 'tlta'}",
        "(effects['Risky group'] / effects['Average firm'] > 4).all()",
        "near(mean_pds.iloc[:, 1], mean_pds['Observed'], 0.12)",
        "near((e := mean_pds.iloc[:, 2] / mean_pds['Observed'])[1], 0.5, 0.2) and e[5] < 1.2",
    ],
    "05": [
        "round(ar.estimate, 3) == 0.667 and (c.estimate, c.usable_pairs) == (0.4, 10)",
        "(s := pd.DataFrame(summaries)).iloc[:, 0].gt(s.iloc[:, 1]).all()",
        "near(deciles.iloc[0, 0], 0.5, 0.15) and deciles.iloc[0, 0] > deciles.iloc[0, 1]",
        "by_horizon.diff().max(axis=None) < 0 and by_horizon.min(axis=None) > 0.6",
        "(g := by_horizon.iloc[:, 0] - by_horizon.iloc[:, 1])[6] < 0.006 < g[60]",
        "by_grade[['BB', 'B']].mean() > by_grade[['AA', 'A']].mean()",
        "(gap := lambda n: n[1] - n[2])(moved(x := AccuracyRatioExplorer(SEED), rate=0)) > 0",
        "gap(moved(x, rate=0.02)) > gap(moved(x, rate=0)) > 0 > gap(moved(x, rate=0.02, tilt=-1))",
    ],
    "06": [
        "near(results['Random rows'], [0.9, 0.75], 0.08) and results.iloc[0, 0] > oracle + 0.08",
        "same_firm.mean() > 0.4 and np.ptp(results.loc['Log-logistic']) < 0.1",
        "(results.iloc[0, 1:] < results.iloc[1, 1:] - 0.1).all()",
        "abs(c_of(oos).estimate - averaged.estimate) < 0.02 and monthly.autocorr() > 0.6",
        "near(looped, c_of(part, cluster=part['obligor']).se, 0.1)",
        "near((e := list(errors.values()))[2], e[1], 0.15) and near(e[0] / e[1], 0.2, 0.3)",
        "near(e[3], e[1], 0.5)",
        "(n := moved(PairedTestExplorer(SEED)))[5] < n[3] / 2 and 2 * n[5] < n[4] < 3 * n[3]",
        "comparison.p_values.iloc[1:].max(axis=None) < 0.05",
        "(d := comparison.estimates.diff()).iloc[1].abs().max() < 0.01 < -d.iloc[2].max()",
    ],
    "07": [
        "(t := calibration.table)['predicted'].max() > 100 * t['predicted'].min()",
        "near(t['observed'].tail(5), t['predicted'].tail(5), 0.35) and t['defaulters'][1] < 10",
        "calibration.hosmer_lemeshow_p_value < 0.001",
        "(r := versions['Repair: log-logistic']).coef['gamma1'] < 0.85",
        "r.wald_test().p_value < 0.05",
        "(s := scorecard['calibration slope']).iloc[0] < 0.9 and (s.iloc[1:] > s.iloc[0]).all()",
        "near((c := scorecard.iloc[:, 1]).iloc[:3], c.iloc[0], 1e-4) and c.iloc[3] < c.iloc[0]",
        "(means.iloc[0, 1:4] > means.iloc[0, 0]).all()",
        "(means.iloc[-1, 1:4] < means.iloc[-1, 0]).all()",
        "(m := moved(x := ShrinkageExplorer(SEED)))[2] < min(0.95, moved(x, noise=0)[2])",
        "(n := moved(x, noise=20, firms=3000))[2] > m[2] and abs(n[3] - n[2]) < 0.15",
    ],
    "08": [
        "np.allclose(small_table['pd'][:3], by_hand) and (lives['rating'] == 'B').sum() == 9",
        "(five_years['pd'] == 0).any() and (five_years['se'] / five_years['naive_se']).min() > 2",
        "too_low.loc[:'A', 12].min() > 0.8 and near(too_low.loc['BB':], 0.5, 0.25)",
        "moved(x := NoDefaultsExplorer())[2] == 82 < moved(x, correlation=0.24)[2]",
        "answers['90% bound, pdlab'] > 4 * answers[\"Jeffreys' prior\"]",
        "bounds.iloc[:, 0].idxmax() == 'AA' and (bounds.iloc[:, 1:].diff()[1:] > 0).all(axis=None)",
    ],
    "09": [
        "0.4 < moved(x := PosteriorExplorer())[3] / 100 < 0.7 and moved(x, obligors=10_000)[3] < 3",
        "(a := curves_of('A'))['Empirical Bayes'][24] > 0 == a['Life table'][12]",
        "(errors['bias']['Empirical Bayes'] > 0.05).all()",
        "errors['bias']['Life table'].abs().max() < 0.2",
        "(errors['rmse']['Empirical Bayes'] < errors['rmse']['Life table']).all()",
        "near((c := study.capital()).iloc[0, [1, 3]], np.array([-0.4, 0.9]), 0.2)",
        "abs(c['bias'].iloc[1]) < 0.15",
        "(n := moved(x := BorrowingExplorer(SEED)))[2] < n[1] < moved(x, k=2)[2]",
        "near(moved(x, k=1.5)[2], n[1], 0.25) and moved(x, k=0.5)[4] < 75",
        "(m := moved(x, k=1.25, sovereigns=400))[2] / m[1] > n[2] / n[1]",
    ],
}
