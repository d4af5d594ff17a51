"""What a reader must know before relying on a validation report."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pdlab._display import counted
from pdlab.errors import ExtrapolationWarning
from pdlab.report.odd_periods import odd_periods
from pdlab.report.validate.advice import FEWEST_DEFAULTS
from pdlab.report.validate.layouts import WARNING
from pdlab.report.validate.periods import by_period, in_words
from pdlab.report.validate.pooling import PoolingWarning
from pdlab.report.validate.study import ValidationResults
from pdlab.report.validate.wording import described
from pdlab.validation.schemes import SkippedWarning

_TOO_GOOD = 0.98  # an Accuracy Ratio that suggests a covariate which knows the outcome


def cautions(study: ValidationResults) -> list[str]:
    """Those that apply, with the ones about the delivered PDs first. Doubts are not among them."""
    return [*_on_the_pds(study), *_on_the_test(study), *_on_the_fit(study), *_on_the_data(study)]


def _on_the_pds(study: ValidationResults) -> Iterator[str]:
    trial = study.trial
    if study.failure:
        failed = "tested" if study.repaired else "estimated, so the PDs are unrepaired"
        yield f"The repair could not be {failed}. {study.failure}"
    if study.repaired and trial and trial.gain < 0:
        yield (
            f"The repair made the PDs worse in its test, yet those of {study.present}s include it. "
            "Compare them with a report whose repair is 'auto' or 'none'."
        )
    if study.repaired and trial and not trial.after.mature.any():
        yield "The trial was too short to judge the level of the repaired PDs at the full horizon."
    for level in study.delivered_levels:
        if level.wrong:
            yield f"PDs like those delivered were {described(study, level)}."


def _on_the_test(study: ValidationResults) -> Iterator[str]:
    skipped = study.oos.skipped
    if not study.dated:
        yield (
            "The data has no calendar, so the model was tested on other obligors of the same "
            "sample. That says nothing of how it will do in another economy, and the level for "
            "all obligors is almost bound to fit."
        )
    if (defaults := study.oos.record.matured().lives.n_defaults) < FEWEST_DEFAULTS:
        yield f"The test rests on {counted(defaults, 'default')}, so all its figures are rough."
    if len(skipped):
        window = skipped["window"][0]
        yield (
            f"{counted(int(skipped['rows'].sum()), 'row')} could not be tested, because "
            f"{counted(len(skipped), 'refit')} failed. The first, for "
            f"{in_words(study.whole, window) if study.dated else f'group {window}'}: "
            f"{skipped['reason'][0]}"
        )
    ratio = study.indices[-1]
    if ratio.estimate > _TOO_GOOD and defaults >= FEWEST_DEFAULTS:
        yield (
            f"The ranking is almost perfect, with an Accuracy Ratio of {ratio.estimate:.3f}. "
            "Check that no covariate was recorded after the default."
        )


def _on_the_fit(study: ValidationResults) -> Iterator[str]:
    why = "A group in which nobody defaults, or everybody does, cannot be estimated alone."
    if pooled := study.oos.fit.facts.get("Pooled"):
        yield f"{why} So {pooled}."
    elif early := [w for w in study.warned if isinstance(w, PoolingWarning)]:
        yield f"{why} Some refits had such a group, but not the final fit. In one, {early[0]}."
    delivered = _texts(study.warned_of_pds, ExtrapolationWarning)
    yield from (f"Some delivered PDs are extrapolated. {text}" for text in delivered)
    if tested := [t for t in _texts(study.warned, ExtrapolationWarning) if t not in delivered]:
        yield f"Some PDs of the test were extrapolated. One refit warned: {tested[0]}"
    told = PoolingWarning | ExtrapolationWarning | SkippedWarning
    yield from _texts([w for w in study.warned + study.warned_of_pds if not isinstance(w, told)])
    design = study.oos.fit.design
    for name, values in zip(design.names, design.matrix(study.oos.panel.frame), strict=True):
        low, high = np.quantile(values, [0.01, 0.99])
        if np.ptp(values) > 20 * (high - low) > 0 and "[" not in name:
            yield (
                f"The term {name} has extreme values, from {values.min():.4g} to "
                f"{values.max():.4g}, which can decide the fit. Try it inside winsorize()."
            )


def _on_the_data(study: ValidationResults) -> Iterator[str]:
    whole = study.whole
    yield from (note.removeprefix(WARNING) for note in whole.notes if note.startswith(WARNING))
    if study.dated:
        table = by_period(whole)
        names = [in_words(whole, name) for name in table["period"]]
        if odd := odd_periods(table.assign(period=names)):
            yield f"{' '.join(odd)} Check how the data was recorded there."
        # An export cut in mid-period, or one mistyped date, leaves most obligors without a PD.
        before, last = table["obligors"].iloc[-2:]
        if last < before / 2:
            yield (
                f"Only the {counted(last, 'obligor')} of {names[-1]}, the last {whole.unit}, count "
                f"as current, where {names[-2]} has {before:,}. If it is incomplete, remove its "
                "rows."
            )
    if blank := int(study.predictions.iloc[:, -1].isna().sum()):
        yield f"No PD can be given for {counted(blank, study.present)}: a value is missing."
    if study.predictions.empty and study.dated:
        yield "Every obligor of the last period defaults or leaves, so none is current."


def _texts(warned: list[Warning], kind: type[Warning] = Warning) -> list[str]:
    return list(dict.fromkeys(str(warning) for warning in warned if isinstance(warning, kind)))
