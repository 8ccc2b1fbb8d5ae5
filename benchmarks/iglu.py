"""Our metrics beside R iglu's on its five example people: `python benchmarks/iglu.py [PYTHON]`.

Given a Python that has iglu_python, such as the one that `peers.py` sets up, MAGE is also compared on cohort people.
"""

import json
import subprocess
import sys
from itertools import groupby, islice

import numpy as np
import pandas as pd
from cohorts import REAL_DATA, subjects

import glucoscope
from glucoscope.analytics.grid import on_grid
from glucoscope.analytics.metrics.mage import mage_mgdl
from glucoscope.analytics.readings import Readings

GROUPS = {
    "Mean, SD, CV, GMI, ranges, GRI, J-index, GRADE": {
        "mean_mgdl": "mean",
        "sd_mgdl": "sd",
        "cv_pct": "cv",
        "gmi_pct": "gmi",
        "in_range_pct": "in_range_70_180",
        "tight_range_pct": "in_range_70_140",
        "very_high_pct": "above_250",
        "gri": "gri",
        "j_index": "j_index",
        "grade": "grade",
    },
    "LBGI, HBGI, ADRR": {"lbgi": "lbgi", "hbgi": "hbgi", "adrr": "adrr"},
    "Wear": {"active_pct": "active_percent"},
    "MAG, CONGA, MODD": {"mag_mgdl_per_h": "mag", "conga_1h_mgdl": "conga_1", "modd_mgdl": "modd"},
    "MAGE": {"mage_mgdl": "mage"},
}
EPISODES = {
    "low_l1": "hypo_lv1",
    "low_l2": "hypo_lv2",
    "low_extended": "hypo_extended",
    "high_l1": "hyper_lv1",
    "high_l2": "hyper_lv2",
}
PEOPLE_PER_COHORT = 6
DAYS = 14
IGLU_PYTHON_MAGE = """
import sys, iglu_python, pandas
table = pandas.read_csv(sys.stdin, parse_dates=["time"])
print(iglu_python.mage(table)["MAGE"].to_json(orient="values"))
"""


def reference_people() -> list[tuple[glucoscope.Recording, dict]]:
    expected = json.loads((REAL_DATA / "reference" / "iglu_expected.json").read_text())["subjects"]
    recordings = glucoscope.read(REAL_DATA / "reference" / "iglu_5_subjects.csv")
    return [(recording, expected[recording.id]) for recording in recordings]


def iglu_python_mage(python: str, people: list[Readings]) -> np.ndarray:
    table = pd.concat(
        pd.DataFrame({"id": f"p{number}", "time": readings.time, "gl": readings.glucose_mgdl})
        for number, readings in enumerate(people)
    )
    command = [python, "-I", "-W", "ignore", "-c", IGLU_PYTHON_MAGE]
    done = subprocess.run(command, input=table.to_csv(index=False), stdout=subprocess.PIPE, text=True, check=True)
    return np.array(json.loads(done.stdout), dtype=float)


def compare_mage(python: str) -> None:
    """Print how far iglu_python is from R on the five, and how far we are from it on the first days of other people."""
    five = reference_people()
    in_r = [iglu["mage"] for _, iglu in five]
    off = iglu_python_mage(python, [recording.readings for recording, _ in five]) / in_r - 1
    print(f"\nMAGE of iglu_python differs from R iglu's on the five by up to {np.abs(off).max():.3%}.\n")
    cohorts = groupby(sorted(subjects(), key=lambda subject: (subject.cohort, subject.id)), lambda one: one.cohort)
    whole = [subject.readings for _, members in cohorts for subject in islice(members, PEOPLE_PER_COHORT)]
    people = [readings[readings.day < readings.day[0] + DAYS] for readings in whole]
    ours = np.array([mage_mgdl(on_grid(readings)) for readings in people], dtype=float)
    differences = pd.Series(np.abs(ours / iglu_python_mage(python, people) - 1))
    kinds = [
        f"{np.median(readings.interval_min):.0f} minutes, {'no gap' if readings.joined.all() else 'with gaps'}"
        for readings in people
    ]
    print("| Sensor | People | Within 1% of iglu_python | Median difference | Largest |\n|---|---|---|---|---|")
    for kind, group in differences.groupby(np.array(kinds)):
        print(f"| {kind} | {len(group)} | {(group < 0.01).sum()} | {group.median():.3%} | {group.max():.3%} |")


def main() -> None:
    pairs = [(glucoscope.summarize(recording), iglu) for recording, iglu in reference_people()]
    print("| Metrics | Largest difference |\n|---|---|")
    for name, keys in GROUPS.items():
        worst = max(abs(ours[a] - iglu[b]) / (iglu[b] or 1) for ours, iglu in pairs for a, b in keys.items())
        print(f"| {name} | {worst:.3%} |")
    equal = [ours["episodes"][a] == iglu["episodes"][b]["count"] for ours, iglu in pairs for a, b in EPISODES.items()]
    print(f"| Episode counts | {sum(equal)} of {len(equal)} equal |")


if __name__ == "__main__":
    main()
    if len(sys.argv) > 1:
        compare_mage(sys.argv[1])
