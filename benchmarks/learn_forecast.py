"""Rebuild data/models/forecast.safetensors from the training people, in about ten minutes of one core.

The people are dealt into folds, and each member of the ensemble learns from all folds but one. Bands, chances and
warning thresholds are calibrated on what each member says about the fold that it never saw.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch
from cohorts import subjects
from safetensors.numpy import save_file
from tqdm import tqdm

from glucoscope.analytics.arrays import Floats
from glucoscope.analytics.forecast.calibration import (
    conformal_widening,
    offset_weights,
    platt_scaling,
    threshold_to_catch,
    warning_scorer,
)
from glucoscope.analytics.forecast.examples import RISK_30, RISK_60, Examples
from glucoscope.analytics.forecast.model import NEAR_LOW_MGDL, Calibration, Forecaster, Sensitivity
from glucoscope.analytics.forecast.network import Weights, mean_change_mgdl, mean_log_odds
from glucoscope.analytics.forecast.outcomes import Outcomes
from glucoscope.analytics.forecast.past_errors import PastErrors, probability
from glucoscope.analytics.forecast.timeline import Timeline
from glucoscope.analytics.forecast.training import TrainingSettings, fit, fresh_weights
from glucoscope.analytics.readings import Readings

OUT = Path(__file__).resolve().parents[1] / "data" / "models" / "forecast.safetensors"
CREDIT = (
    "Fitted on BrisT1D-Open, T1D-UOM, AZT1D, HUPA-UCM, the Dutch adolescents' set, ShanghaiT1DM and T2DM, Hall 2018, "
    "BIG IDEAs and Colas 2019. docs/forecast-model.md gives their authors and terms."
)
FOLDS = 5
BANDS = TrainingSettings(steps=5000, batch=1024, learning_rate=8e-3, weight_decay=0.35, habit_noise=0.35)
RISKS = TrainingSettings(steps=3500, batch=512, learning_rate=5e-3, weight_decay=0.3, habit_noise=0.8, band_weight=4)
NIGHT = TrainingSettings(steps=600, batch=512, learning_rate=6e-3, weight_decay=1.5, habit_noise=0.6)
SHARE_TO_CATCH = {Sensitivity.LOW: 0.85, Sensitivity.MEDIUM: 0.94, Sensitivity.HIGH: 0.98}


@dataclass(frozen=True, eq=False)
class Trace:
    fold: int
    type_1: bool
    thinned: bool
    timeline: Timeline
    examples: Examples


def training_traces() -> list[Trace]:
    """A 5-minute record also comes thinned to 15 minutes, since real 15-minute sensors smooth what they store."""
    people = [person for person in subjects() if not person.is_test]
    people.sort(
        key=lambda person: (person.diabetes_type == "T1D", person.interval_min, person.cohort, len(person.readings))
    )
    traces = []
    for place, person in enumerate(people):
        type_1, versions = person.diabetes_type == "T1D", [person.readings]
        if type_1 and person.interval_min == 5:
            versions.append(Readings.of(person.readings.time[::3], person.readings.glucose_mgdl[::3]))
        for readings in versions:
            timeline = Timeline.of(readings, person.logbook)
            traces.append(
                Trace(place % FOLDS, type_1, readings is not person.readings, timeline, Examples.of(timeline))
            )
    return traces


def near_a_low(examples: Examples) -> Floats:
    """Rows far from a low teach little about one. Choosing by the inputs alone leaves the chances unbiased."""
    heading_for = examples.glucose_mgdl + np.minimum(examples.inputs[:, 16], 0) * 21  # The last step, three times.
    return np.where(examples.glucose_mgdl >= 68, np.maximum(0.5 + 0.5 * np.tanh((100 - heading_for) / 24), 0.02), 0)


def train_member(traces: list[Trace], seed: int) -> tuple[Weights, Weights, Weights]:
    rows = Examples.concatenate([trace.examples for trace in traces])
    shares = np.concatenate(
        [np.full(len(trace.examples), 1.0 if trace.type_1 and not trace.thinned else 0.4) for trace in traces]
    )
    bedtime = np.where(np.isnan(rows.tonight[:, 0]), 0, np.where(rows.slow, 3, 1))
    bands = fresh_weights(width=64, blocks=3, risks=0, seed=seed)
    risks = fresh_weights(width=48, blocks=2, risks=rows.lows.shape[1], seed=seed)
    night = fresh_weights(width=24, blocks=1, risks=1, seed=seed)
    return (
        fit(bands, rows, BANDS, shares=shares, seed=seed),
        fit(risks, rows, RISKS, labels=rows.lows, shares=shares * near_a_low(rows), seed=seed),
        fit(night, rows, NIGHT, labels=rows.tonight, shares=shares * bedtime, seed=seed),
    )


def calibrate(traces: list[Trace], members: list[tuple[Weights, Weights, Weights]]) -> Calibration:
    traces = [trace for trace in traces if not trace.thinned]
    rows = Examples.concatenate([trace.examples for trace in traces])
    change, odds, tonight = (
        np.concatenate([read([members[trace.fold][net]], trace.examples.inputs) for trace in traces])
        for net, read in enumerate((mean_change_mgdl, mean_log_odds, mean_log_odds))
    )
    near = rows.glucose_mgdl < NEAR_LOW_MGDL
    widening, scaling = [], []
    for slow in (False, True):
        sensor = rows.slow == slow
        widening.append(
            [conformal_widening(change[at], rows.change_mgdl[at]) for at in (sensor & ~near, sensor & near)]
        )
        scaling.append([platt_scaling(odds[sensor, risk], rows.lows[sensor, risk]) for risk in (RISK_30, RISK_60)])
        scaling[-1].append(platt_scaling(tonight[sensor, 0], rows.tonight[sensor, 0]))
    slope, intercept = np.array(scaling)[rows.slow.astype(int), :2].T
    log_odds = odds.T[[RISK_30, RISK_60]] * slope + intercept
    risks = np.split(probability(log_odds[RISK_30]), np.cumsum([len(trace.examples) for trace in traces[:-1]]))
    surplus = np.concatenate(
        [
            PastErrors(Outcomes(trace.timeline), np.flatnonzero(trace.timeline.starts)).surplus_lows(risk)
            for trace, risk in zip(traces, risks, strict=True)
        ]
    )
    weights = [offset_weights(log_odds[risk], surplus, rows.lows[:, risk]) for risk in (RISK_30, RISK_60)]
    unwarned = Calibration(np.array(widening), np.array(scaling), np.array(weights), np.zeros((2, len(Sensitivity))))
    models = [Forecaster([bands], [risks], [night], unwarned) for bands, risks, night in members]
    return replace(unwarned, thresholds=np.array([thresholds(traces, models, slow=slow) for slow in (False, True)]))


def thresholds(traces: list[Trace], models: list[Forecaster], *, slow: bool) -> list[float]:
    people = []
    for trace in traces:
        if trace.type_1 and (trace.examples.slow.mean() > 0.5) == slow:
            made = models[trace.fold].forecast(trace.timeline)
            people.append((trace.timeline, made.rows, made.urgency, Outcomes(trace.timeline).episodes_min))
    score = warning_scorer(people)
    chosen = [threshold_to_catch(score, share, lowest=-7, highest=2) for share in SHARE_TO_CATCH.values()]
    for sensitivity, found in zip(SHARE_TO_CATCH, map(score, chosen), strict=True):
        print(
            f"{15 if slow else 5}-minute sensors, {sensitivity}: {found.caught} of {found.lows} lows, "
            f"median lead {found.median_lead_min:.0f} min, {found.false_a_day:.2f} false warnings a day"
        )
    return chosen


def main() -> None:
    torch.set_num_threads(1)
    traces = training_traces()
    members = [train_member([trace for trace in traces if trace.fold != fold], fold) for fold in tqdm(range(FOLDS))]
    bands, risks, night = zip(*members, strict=True)
    save_file(Forecaster(bands, risks, night, calibrate(traces, members)).to_arrays(), OUT, {"credit": CREDIT})


if __name__ == "__main__":
    main()
