"""How often matching takes two people for one, and two sensors on one person for two people.

Stretches of two test people from one cohort are laid over each other at the same time of day. The cohorts hold no
second sensor, so that is simulated: a lag, a gain, an offset, slow drift and noise, read every 15 minutes.
"""

import numpy as np
import pandas as pd
from cohorts import REAL_DATA
from scipy.signal import lfilter

from glucoscope.analytics.matching import Likeness, match
from glucoscope.analytics.readings import Readings
from glucoscope.analytics.recording import Recording

PAIRS_A_COHORT = 100
DAY_S = 86_400


def stretch(person: pd.DataFrame, hours: int, from_hour: int, rng: np.random.Generator) -> Readings:
    clock_s = person["time"].to_numpy("datetime64[s]").view(np.int64)
    midnight_s = rng.choice(clock_s) // DAY_S * DAY_S
    rows = slice(*clock_s.searchsorted(midnight_s + 3600 * np.array([from_hour, from_hour + hours])))
    return Readings.of(
        (clock_s[rows] - midnight_s).astype("datetime64[s]"), person["glucose_mgdl"].to_numpy(float)[rows]
    )


def second_sensor(first: Readings, rng: np.random.Generator) -> Readings:
    clock_s = first.clock_s[np.unique(first.clock_s // 900, return_index=True)[1]] + 150

    def drift(sd: float, memory_min: float) -> np.ndarray:
        kept = np.exp(-15 / memory_min)
        return lfilter([sd * np.sqrt(1 - kept**2)], [1, -kept], rng.normal(size=len(clock_s) + 200))[200:]

    lagged = np.interp(clock_s - rng.uniform(-900, 900), first.clock_s, first.glucose_mgdl)
    gain = 1 + rng.normal(0, 0.12) + drift(0.08, 480) + drift(0.05, 30)
    glucose_mgdl = lagged * gain + rng.normal(0, 10) + rng.normal(0, 3, len(clock_s))
    return Readings.of(clock_s.astype("datetime64[s]"), glucose_mgdl.clip(40, 400).round())


def kept_apart(first: Readings, second: Readings) -> bool:
    new, existing = (Recording("", "generic", None, readings) for readings in (first, second))
    return match(new, [existing]).likeness is Likeness.DIFFERENT


def main() -> None:
    rng, folder = np.random.default_rng(0), REAL_DATA / "cohorts"
    cohorts = []
    for cohort, subjects in pd.read_csv(folder / "subjects.csv").query("split == 'test'").groupby("cohort"):
        table = pd.read_parquet(folder / f"{cohort}.parquet", filters=[("subject", "in", list(subjects["subject"]))])
        cohorts.append([person.sort_values("time") for _, person in table.groupby("subject", observed=True)])
    print("hours  pairs  two people pass  two sensors refused")
    for hours in (8, 14, 24, 72, 240):
        passed, refused = [], []
        for cohort in (cohort for cohort in cohorts if len(cohort) > 1):
            for _ in range(PAIRS_A_COHORT):
                from_hour = int(rng.integers(24))
                first, other = (stretch(cohort[n], hours, from_hour, rng) for n in rng.permutation(len(cohort))[:2])
                if min(side.interval_min.sum() for side in (first, other)) >= 0.8 * 60 * hours:
                    passed.append(not kept_apart(other, first))
                    refused.append(kept_apart(second_sensor(first, rng), first))
        print(f"{hours:5}  {len(passed):5}  {np.mean(passed):15.1%}  {np.mean(refused):19.1%}")


if __name__ == "__main__":
    main()
