"""Sharing readings with a study: the choices, what they hide and cost, and the file."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...analytics.glucoprint.disguise import NOISES_MGDL, SMOOTHINGS_MIN, Disguise, Exposure, disguised, exposure
from ...analytics.glucoprint.population import SimilarityVerdict
from ...analytics.metrics.summary import Metrics, measure
from ...analytics.units import Unit
from ...analytics.wording import count, days_text, duration
from ...components.glucoprint.history import similarity_text
from ...components.ui.layout import card, columns, notice, quiet, row, stack, step, table
from ...data.exports.spreadsheets import Sheet, csv_text
from ...data.models.glucoprint import population
from ..common.downloads import Download, download, download_link
from ..common.view import View
from .links import Tab, page_link

_TITLE = "Share for research"
_RECOGNISED = {
    SimilarityVerdict.ALIKE: "Someone with other readings of this person would still recognise them.",
    SimilarityVerdict.UNCLEAR: "A simple comparison with other readings of this person gives no clear answer.",
    SimilarityVerdict.UNLIKE: "A simple comparison with other readings of this person does not recognise them.",
}


@dataclass(frozen=True)
class _DisguiseEffect:
    metrics: Metrics
    exposure: Exposure


def research_card(view: View) -> Component:
    readings = view.analysis.within(view.period)
    if not len(readings):
        return card(_TITLE, html.P("There are no readings to export in this period."), id="research")
    description = html.P(
        f"The file holds the readings of {days_text(view.period.first, view.period.last)}, without names, "
        "serial numbers, meals or places. Its dates are moved to start in January 2000. Times of day stay."
    )
    disguise, unit = _chosen_disguise(view), view.unit
    before = view.workspace.cached(view.record, ("research metrics", view.period), lambda: measure(readings))
    plain, chosen = _disguise_effect(view, Disguise()), _disguise_effect(view, disguise)
    params = {"shuffle": int(disguise.shuffle), "noise": disguise.noise_mgdl, "smoothing": disguise.smoothing_min}
    options = stack(
        _options(view, "Order of days", "shuffle", {0: "Kept", 1: "Shuffled"}, params),
        _options(
            view,
            "Random noise added (SD)",
            "noise",
            {sd: unit.text(sd) if sd else "None" for sd in NOISES_MGDL},
            params,
        ),
        _options(
            view,
            "Smooth away swings shorter than",
            "smoothing",
            {minutes: duration(minutes) if minutes else "None" for minutes in SMOOTHINGS_MIN},
            params,
        ),
        _exposure_notice(chosen.exposure, plain.exposure if disguise != Disguise() else None),
    )
    return card(
        _TITLE,
        description,
        columns(options, _metric_changes_table(before, chosen.metrics, unit), className="halves"),
        row(download_link(view, "research", "Download for research (CSV)", primary=True, **params)),
        caption="The file is in mg/dL. Seconds and time zones are dropped, and so is an hour that the clock repeated. "
        f"{view.excluded_text()}",
        id="research",
    )


def _chosen_disguise(view: View) -> Disguise:
    params = view.address.params
    noise, smoothing = (
        next((option for option in offered if str(option) == params.get(name)), 0)
        for name, offered in (("noise", NOISES_MGDL), ("smoothing", SMOOTHINGS_MIN))
    )
    return Disguise(params.get("shuffle") == "1", noise, smoothing)


def _disguise_effect(view: View, disguise: Disguise) -> _DisguiseEffect:
    def build() -> _DisguiseEffect:
        shared = disguised(view.analysis.within(view.period), disguise)
        return _DisguiseEffect(
            measure(shared.readings), exposure(population(), view.analysis.readings, view.period, disguise)
        )

    return view.workspace.cached(view.record, ("research", view.period, disguise), build)


def _options(view: View, title: str, name: str, labels: Mapping[int, str], chosen: Mapping[str, int]) -> Component:
    links = (
        step(label, page_link(view, show=Tab.RESEARCH, **{name: value or None}), current=value == chosen[name])
        for value, label in labels.items()
    )
    return html.Fieldset([html.Legend(title), row(*links)], className="options")


def _exposure_notice(chosen: Exposure, plain: Exposure | None) -> Component:
    score = None
    if chosen.log_ratio is None:
        other_days = "There are too few readings to tell how easily this person is recognised. Assume that they can be."
    else:
        other_days, similarity = _RECOGNISED[SimilarityVerdict.of(chosen.log_ratio)], similarity_text(chosen.log_ratio)
        score = f"Similarity, from 0 to 1, is {similarity}."
        if plain and plain.log_ratio:
            score = f"Similarity, from 0 to 1, is {similarity}, against {similarity_text(plain.log_ratio)} unchanged."
    same_days = (
        f"Someone with the original readings could match {chosen.days_matched:,} of "
        f"{count(chosen.days_tried, 'day')} to their real dates."
    )
    return notice(
        html.B("Treat this file as personal health data: it can be traced to the person."),
        html.P(other_days),
        chosen.days_tried and html.P(same_days),
        quiet(score),
        html.P("A low similarity does not make it safe. Among a few people, the right one is often the closest."),
        warning=True,
    )


def _metric_changes_table(before: Metrics, after: Metrics, unit: Unit) -> Component:
    glucose_scale, digits = 1 / unit.in_mgdl, 2 if unit is Unit.MMOL else 1

    def measures(metrics: Metrics) -> dict[str, tuple[float | None, float, int]]:
        return {
            f"Mean ({unit.value})": (metrics.mean_mgdl, glucose_scale, digits),
            "Time in range (%)": (metrics.in_range_pct, 1, 1),
            "Time below range (%)": (metrics.low_pct + metrics.very_low_pct, 1, 1),
            "Time very low (%)": (metrics.very_low_pct, 1, 1),
            "Time above range (%)": (metrics.high_pct + metrics.very_high_pct, 1, 1),
            "Variability, CV (%)": (metrics.cv_pct, 1, 1),
            f"Swings, MAGE ({unit.value})": (metrics.mage_mgdl, glucose_scale, digits),
            f"Speed, MAG ({unit.value} an hour)": (metrics.mag_mgdl_per_h, glucose_scale, digits),
            "Low episodes": (metrics.episodes["low_l1"], 1, 0),
        }

    rows = [
        (label, f"{old * scale:.{places}f}", f"{new * scale:.{places}f}", f"{(new - old) * scale:+z.{places}f}")
        for (label, (old, scale, places)), (new, _, _) in zip(
            measures(before).items(), measures(after).values(), strict=True
        )
        if old is not None and new is not None
    ]
    return table(("With the standard ranges", "Original", "In the file", "Change"), rows)


@download("research")
def research_file(view: View) -> Download:
    shared = disguised(view.analysis.within(view.period), _chosen_disguise(view))
    sheet: Sheet = {
        "id": [shared.code] * len(shared.readings),
        "time": np.char.replace(np.datetime_as_string(shared.readings.time), "T", " ").tolist(),
        "glucose_mgdl": shared.readings.glucose_mgdl.astype(int).tolist(),
    }
    return Download(f"{shared.code}.csv", "text/csv", csv_text(sheet).encode())
