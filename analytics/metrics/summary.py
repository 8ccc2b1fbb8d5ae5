"""Every headline metric of a set of readings."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from ..arrays import weighted_mean
from ..grid import on_grid
from ..period import Period
from ..readings import Readings
from ..targets import TIGHT
from ..time_filter import TimeFilter
from .episodes import episode_bounds
from .mage import mage_mgdl
from .ranges import in_range_pct, time_in_ranges
from .risk import grade, risk_indices
from .variability import conga_mgdl, mag_mgdl_per_h, modd_mgdl
from .wear import active_pct, measured_pct


@dataclass(frozen=True)
class Metrics:
    """The fields are the keys of `glucoscope summary --json`, so they are never renamed."""

    readings: int
    first: datetime
    last: datetime
    active_pct: float
    mean_mgdl: float
    sd_mgdl: float | None
    cv_pct: float | None
    gmi_pct: float | None  # None under a filter by weekday or hours, like `adrr`.
    very_low_pct: float
    low_pct: float
    in_range_pct: float
    high_pct: float
    very_high_pct: float
    tight_range_pct: float
    gri: float
    lbgi: float
    hbgi: float
    adrr: float | None
    j_index: float | None
    grade: float
    mage_mgdl: float | None
    modd_mgdl: float | None
    mag_mgdl_per_h: float | None
    conga_1h_mgdl: float | None
    episodes: dict[str, int]


def mean_and_sd_mgdl(readings: Readings) -> tuple[float, float | None]:
    count = len(readings)
    mean_mgdl = weighted_mean(readings.glucose_mgdl, readings.interval_min)
    variance = weighted_mean((readings.glucose_mgdl - mean_mgdl) ** 2, readings.interval_min)
    return mean_mgdl, float(np.sqrt(variance * count / (count - 1))) if count > 1 else None


def measure(readings: Readings, period: Period | None = None) -> Metrics:
    """Measure the readings in a period, or all of them. Each is weighted by its sensor's interval."""
    if period and not (in_period := period.holds(readings.time)).all():
        readings = readings[in_period]
    ranges = time_in_ranges(readings)
    mean_mgdl, sd_mgdl = mean_and_sd_mgdl(readings)
    lbgi, hbgi, adrr = risk_indices(readings)
    grid = on_grid(readings)
    return Metrics(
        readings=len(readings),
        first=readings.moment(0),
        last=readings.moment(-1),
        active_pct=active_pct(readings, period),
        mean_mgdl=mean_mgdl,
        sd_mgdl=sd_mgdl,
        cv_pct=None if sd_mgdl is None else 100 * sd_mgdl / mean_mgdl,
        gmi_pct=3.31 + 0.02392 * mean_mgdl,  # Bergenstal et al., 2018
        **vars(ranges),
        tight_range_pct=in_range_pct(readings, TIGHT.low, TIGHT.high),
        gri=ranges.gri,
        lbgi=lbgi,
        hbgi=hbgi,
        adrr=adrr,
        j_index=None if sd_mgdl is None else 0.001 * (mean_mgdl + sd_mgdl) ** 2,  # Wojcicki, 1995
        grade=grade(readings),
        mage_mgdl=mage_mgdl(grid),
        modd_mgdl=modd_mgdl(grid),
        mag_mgdl_per_h=mag_mgdl_per_h(grid),
        conga_1h_mgdl=conga_mgdl(grid, hours=1),
        episodes={name: len(starts) for name, (starts, _) in episode_bounds(grid).items()},
    )


def measure_filtered(readings: Readings, period: Period, time_filter: TimeFilter) -> Metrics:
    """Measure the chosen weekdays and hours of a period, without the metrics that need whole days in a row.

    Episodes are found in the whole period, so that the filter cuts none short, and count if they reach into its hours.
    """
    readings = readings[period.holds(readings.time)]
    chosen, grid = readings[time_filter.holds(readings.time)], on_grid(readings)
    chosen_before = np.r_[0, time_filter.holds(grid.points.time).cumsum()]
    return replace(
        measure(chosen),
        active_pct=measured_pct(chosen, time_filter.minutes_in(period)),
        episodes={
            name: int((chosen_before[lasts + 1] > chosen_before[firsts]).sum())
            for name, (firsts, lasts) in episode_bounds(grid).items()
        },
        gmi_pct=None,
        adrr=None,
        mage_mgdl=None,
        modd_mgdl=None,
        conga_1h_mgdl=None,
    )
