"""Results as text for a terminal, in the file's own unit."""

from collections.abc import Callable
from typing import Any

from ..analytics.targets import HIGH, LOW, TIGHT_HIGH, VERY_HIGH, VERY_LOW
from ..analytics.units import Unit
from ..analytics.wording import count
from .output import aligned


def summary_table(summary: dict[str, Any], unit: Unit) -> str:
    very_low, low, tight, high, very_high = (
        limit.number(unit) for limit in (VERY_LOW, LOW, TIGHT_HIGH, HIGH, VERY_HIGH)
    )
    percent, index = "{:.1f}%".format, "{:.1f}".format
    lines: list[tuple[str, str, Callable[[Any], str]]] = [
        ("Source", "source", str),
        ("Readings", "readings", str),
        ("First", "first", str),
        ("Last", "last", str),
        ("Sensor active", "active_pct", percent),
        (f"Very high (over {very_high})", "very_high_pct", percent),
        (f"High (over {high}, to {very_high})", "high_pct", percent),
        (f"In range ({low}-{high})", "in_range_pct", percent),
        (f"Low ({very_low} to under {low})", "low_pct", percent),
        (f"Very low (under {very_low})", "very_low_pct", percent),
        (f"Tight range ({low}-{tight})", "tight_range_pct", percent),
        ("Mean", "mean_mgdl", unit.text),
        ("SD", "sd_mgdl", unit.text),
        ("CV", "cv_pct", percent),
        ("GMI", "gmi_pct", percent),
        ("GRI", "gri", index),
        ("LBGI", "lbgi", index),
        ("HBGI", "hbgi", index),
        ("ADRR", "adrr", index),
        ("J-index", "j_index", index),
        ("GRADE", "grade", index),
        ("MAGE", "mage_mgdl", unit.text),
        ("MODD", "modd_mgdl", unit.text),
        ("MAG (per hour)", "mag_mgdl_per_h", unit.text),
        ("CONGA (1 hour)", "conga_1h_mgdl", unit.text),
        ("Low episodes", "episodes", "{0[low_l1]} ({0[low_l2]} level 2, {0[low_extended]} extended)".format),
        ("High episodes", "episodes", "{0[high_l1]} ({0[high_l2]} level 2, {0[high_extended]} extended)".format),
    ]
    rows = [(label, "too little data" if summary[key] is None else write(summary[key])) for label, key, write in lines]
    return aligned([("Person", summary["id"]), *rows])


def therapy_table(totals: dict[str, Any], _unit: Unit) -> str:
    lines = [
        ("Bolus insulin", "bolus_u", "{:,.1f} U"),
        ("  of it automatic", "auto_bolus_u", "{:,.1f} U"),
        ("Basal insulin", "basal_u", "{:,.1f} U"),
        ("Long-acting insulin", "long_acting_u", "{:,.1f} U"),
        ("Carbohydrate", "carbs_g", "{:,.0f} g"),
        ("Exercise", "exercise_min", "{:,.0f} min"),
        ("Time in automation", "automation_pct", "{:.0f}%"),
    ]
    rows = [(label, "not recorded" if totals[key] is None else text.format(totals[key])) for label, key, text in lines]
    daily = totals["daily"]
    means = [
        ("Insulin a day", "insulin_u", "{:.1f} U", "insulin_days"),
        ("Bolus a day", "bolus_u", "{:.1f} U", "insulin_days"),
        ("Basal a day", "basal_u", "{:.1f} U", "insulin_days"),
        ("Carbohydrate a day", "carbs_g", "{:.0f} g", "carb_days"),
    ]
    rows += [
        (label, f"{text.format(daily[key])} over {count(daily[days], 'logged day')}")
        for label, key, text, days in means
        if daily[key] is not None
    ]
    rows.append(("Meals", str(len(totals["meals"]) or "not recorded")))
    return "\n".join(
        [aligned([("Person", totals["id"]), ("Days", str(totals["days"])), *rows]), *totals.get("notes", ())]
    )


def events_table(person: dict[str, Any], unit: Unit) -> str:
    over = [f"Min >{limit.number(unit)}" for limit in (HIGH, VERY_HIGH)]
    rows = [
        (
            *(event[end][:16].replace("T", " ") for end in ("start", "end")),
            event["code"],
            unit.text(event["peak_mgdl"]),
            str(event["above_180_min"]),
            str(event["above_250_min"]),
            event["pattern"] + (" (cut by a gap)" if event["cut_by_gap"] else ""),
        )
        for event in person["events"]
    ]
    table = aligned([("Start", "End", "Code", "Peak", *over, "Pattern"), *rows]) if rows else "No events."
    return f"{aligned([('Person', person['id'])])}\n{table}"


def places_table(result: dict[str, Any], unit: Unit) -> str:
    columns: dict[str, tuple[str, Callable[[Any], str]]] = {
        "name": ("Place", str),
        "lat": ("Latitude", "{:.4f}".format),
        "lon": ("Longitude", "{:.4f}".format),
        "visits": ("Visits", str),
        "hours": ("Hours", "{:.1f}".format),
        "mean_mgdl": ("Mean", unit.text),
        "in_range_pct": ("In range", "{:.0f}%".format),
        "effect_mgdl": ("Effect", unit.text),
        "verdict": ("Verdict", lambda verdict: "no verdict" if verdict == "too_few_visits" else verdict),
    }
    heading = f"{result['fixes']} fixes and {result['stated_visits']} stated visits"
    heading += f", {result['first']} to {result['last']}" if result["first"] else ""
    if not (places := result["places"]):
        return f"{heading}\nNo stay of ten minutes or more was found."
    keys = [key for key in columns if key in places[0]]
    rows = [["-" if place[key] is None else columns[key][1](place[key]) for key in keys] for place in places]
    footnote = ""
    if any(place.get("verdict") == "too_few_visits" for place in places):
        footnote = "\nNo verdict: too few visits have readings, and days spent elsewhere to compare them with."
    return f"{heading}\n{aligned([[columns[key][0] for key in keys], *rows])}{footnote}"
