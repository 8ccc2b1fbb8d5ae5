"""Our metrics beside R iglu's on its five example people: `python benchmarks/iglu.py`."""

import json

from cohorts import REAL_DATA

import glucoscope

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


def main() -> None:
    expected = json.loads((REAL_DATA / "reference" / "iglu_expected.json").read_text())["subjects"]
    recordings = glucoscope.read(REAL_DATA / "reference" / "iglu_5_subjects.csv")
    pairs = [(glucoscope.summarize(recording), expected[recording.id]) for recording in recordings]
    print("| Metrics | Largest difference |\n|---|---|")
    for name, keys in GROUPS.items():
        worst = max(abs(ours[a] - iglu[b]) / (iglu[b] or 1) for ours, iglu in pairs for a, b in keys.items())
        print(f"| {name} | {worst:.3%} |")
    equal = [ours["episodes"][a] == iglu["episodes"][b]["count"] for ours, iglu in pairs for a, b in EPISODES.items()]
    print(f"| Episode counts | {sum(equal)} of {len(equal)} equal |")


if __name__ == "__main__":
    main()
