"""Time one peer on a CSV of `time,glucose_mgdl`, and print JSON. `peers.py` runs this in the peers' environment.

Each peer computes only what it shares with `glucoscope.summarize`. Its import and the reading are not timed.
"""

import json
import sys
import time
import warnings
from collections.abc import Callable

import pandas as pd

Figures = dict[str, float]


def diametrics(readings: pd.DataFrame) -> Callable[[], Figures]:
    from diametrics import metrics

    table = readings.rename(columns={"glucose_mgdl": "glc"})

    def run() -> Figures:
        results = [
            metrics.data_sufficiency(table, gap_size=5),
            metrics.average_glc(table),
            metrics.glycemic_variability(table),
            metrics.time_in_range(table, "mg"),
            metrics.glycemic_risk_index(table, "mg"),
            metrics.bgi(table, "mg"),
            metrics.mage(table),
            metrics.glycemic_episodes(table, "mg"),
        ]
        found = pd.concat([result.iloc[0] if isinstance(result, pd.DataFrame) else result for result in results])
        names = {
            "active_pct": "data_sufficiency",
            "mean_mgdl": "avg_glc",
            "sd_mgdl": "sd",
            "in_range_pct": "tir_normal",
            "gri": "gri",
            "lbgi": "lbgi",
            "hbgi": "hbgi",
            "mage_mgdl": "mage",
            "low_l1": "number_hypos",
            "low_l2": "number_lv2_hypos",
            "high_l1": "number_hypers",
            "high_l2": "number_lv2_hypers",
        }
        return {ours: float(found[theirs]) for ours, theirs in names.items()}

    return run


def iglu_python(readings: pd.DataFrame) -> Callable[[], Figures]:
    import iglu_python as iglu

    table = readings.rename(columns={"glucose_mgdl": "gl"}).assign(id="one")

    def run() -> Figures:
        for not_printed in (iglu.cv_glu, iglu.gmi, iglu.below_percent, iglu.above_percent, iglu.j_index, iglu.grade):
            not_printed(table)
        found = {
            "active_pct": iglu.active_percent(table)["active_percent"],
            "mean_mgdl": iglu.mean_glu(table)["mean"],
            "sd_mgdl": iglu.sd_glu(table)["SD"],
            "in_range_pct": iglu.in_range_percent(table)["in_range_70_180"],
            "gri": iglu.gri(table)["GRI"],
            "lbgi": iglu.lbgi(table)["LBGI"],
            "hbgi": iglu.hbgi(table)["HBGI"],
            "adrr": iglu.adrr(table)["ADRR"],
            "mage_mgdl": iglu.mage(table)["MAGE"],
            "modd_mgdl": iglu.modd(table)["MODD"],
            "mag_mgdl_per_h": iglu.mag(table, n=5)["MAG"],
            "conga_1h_mgdl": iglu.conga(table, n=1)["CONGA"],
        }
        episodes = iglu.episode_calculation(table).set_index(["type", "level"])["total_episodes"]
        counts = {
            f"{side}_l{level}": float(episodes[kind, f"lv{level}"])
            for side, kind in (("low", "hypo"), ("high", "hyper"))
            for level in (1, 2)
        }
        return {name: float(column.iloc[0]) for name, column in found.items()} | counts

    return run


def main(peer: str, path: str) -> None:
    warnings.simplefilter("ignore")
    run = {"diametrics": diametrics, "iglu_python": iglu_python}[peer](pd.read_csv(path, parse_dates=["time"]))
    started = time.process_time()
    figures = run()
    print(json.dumps({"cpu_s": time.process_time() - started, "figures": figures}))


if __name__ == "__main__":
    main(*sys.argv[1:])
