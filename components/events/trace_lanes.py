"""The lanes under the trace, which share its time axis. A week has only marks and each day's sums."""

from html import escape
from textwrap import wrap

import numpy as np

from ...analytics.period import Period
from ...analytics.recording import EntryKind, Logbook
from ...analytics.therapy.spans import bounds_s
from ...analytics.therapy.totals import amounts_within
from ...analytics.units import Unit
from .. import theme
from ..ui.charts import Figure
from .label_lanes import LABEL_GAP_PX, merge_labels, shortened, text_px
from .lane_parts import LABEL_ROW_PX, MARK_ROW_PX, Lane, TimeScale, labels, lane, marks, strokes
from .log_window import LogWindow
from .log_words import ENTRY_NAMES, entry_details, extension_text, sum_text
from .pump_lanes import basal_lane, mode_lane

# Each kind's name in the margin, Plotly symbol and colour.
_LOOKS = {
    EntryKind.CARBS: ("Carbs", "circle", theme.CARBS),
    EntryKind.BOLUS: ("Bolus", "triangle-down", theme.INSULIN),
    EntryKind.AUTO_BOLUS: ("Auto", "diamond-open", theme.AUTO_INSULIN),
    EntryKind.LONG_INSULIN: ("Long", "square", theme.INSULIN),
    EntryKind.EXERCISE: ("Active", "star", theme.EXERCISE),
    EntryKind.NOTE: ("Notes", "square-open", theme.QUIET),
}
_STEM_PX, _LEAST_FULL_STEM_U = 20, 5
_HOVER_LINES, _HOVER_LINE_LETTERS = 6, 32


def lanes(log: LogWindow, scale: TimeScale, unit: Unit) -> list[Lane]:
    """Return the lanes that have something to show, from the top down."""
    *food_and_doses, exercise, notes = (_entry_lane(log, kind, scale, unit) for kind in _LOOKS)
    return list(filter(None, [*food_and_doses, basal_lane(log, scale), mode_lane(log, scale), exercise, notes]))


def finger_sticks(log: LogWindow, unit: Unit) -> list[Figure]:
    """Return crosses for the glucose axis. No line joins them, since they are not the sensor's."""
    entries = log.entries(EntryKind.FINGER_STICK)
    entries = entries[~np.isnan(entries.amount)]
    marker = {"symbol": "x", "size": 10, "color": theme.ACCENT, "line": {"color": theme.SURFACE, "width": 1}}
    values = (entries.amount / unit.in_mgdl).round(2).tolist()
    return [marks(entries.time.view(np.int64), values, _hover_texts(entries, unit), marker)] if len(entries) else []


def lane_legend(log: LogWindow) -> list[str]:
    """Name the marks that the margin's short words leave unexplained."""
    signs = {
        "✖\xa0Finger-stick": log.entries(EntryKind.FINGER_STICK),
        "◇\xa0Automatic bolus": log.entries(EntryKind.AUTO_BOLUS) if log.days.days == 1 else (),
        "■\xa0Long-acting insulin": log.entries(EntryKind.LONG_INSULIN),
        "▬\xa0Pump suspended": log.suspensions,
    }
    return [name for name, drawn in signs.items() if len(drawn)]


def sums_hint(log: LogWindow) -> str:
    if not len(log.entries(EntryKind.CARBS, EntryKind.BOLUS, EntryKind.AUTO_BOLUS, EntryKind.LONG_INSULIN)):
        return ""
    hint = "Entries under one line are added up." if log.days.days == 1 else "Amounts are each day's sum."
    boluses = log.around.only(EntryKind.BOLUS)
    start_s = boluses.time.view(np.int64)
    first_s, after_s = bounds_s(log.days.span)
    midnight_s = (start_s // 86_400 + 1) * 86_400
    shared = (start_s + 60 * boluses.minutes > midnight_s) & (first_s <= midnight_s) & (midnight_s <= after_s)
    return f"{hint} A bolus that runs past midnight is shared between the two days' totals." if shared.any() else hint


def _entry_lane(log: LogWindow, kind: EntryKind, scale: TimeScale, unit: Unit) -> Lane | None:
    entries, one_day = log.entries(kind), log.days.days == 1
    lengths = _lengths(log, kind)
    if not len(entries) and not lengths:
        return None
    name, symbol, colour = _LOOKS[kind]
    if kind is EntryKind.AUTO_BOLUS and not one_day:  # A loop gives hundreds in a week.
        return lane(name, LABEL_ROW_PX + 2, _daily_sums(log, kind, scale, LABEL_ROW_PX / 2))
    times_s, floor_px = entries.time.view(np.int64), MARK_ROW_PX // 2
    heights_px, top_px = [floor_px] * len(entries), MARK_ROW_PX
    traces = [strokes(lengths, floor_px, colour, 4)] if lengths else []
    if kind is EntryKind.BOLUS:
        doses_u = np.nan_to_num(entries.amount)
        stems_px = (_STEM_PX * doses_u / doses_u.max(initial=_LEAST_FULL_STEM_U)).round().astype(int)
        heights_px, top_px = (floor_px + stems_px).tolist(), top_px + _STEM_PX
        stems = {"type": "data", "symmetric": False, "array": [0] * len(entries), "width": 0, "color": colour}
        stem = {"error_y": stems | {"arrayminus": (stems_px + floor_px).tolist()}}
    else:
        stem = {}
    marker = {"symbol": symbol, "size": 8 if one_day else 6, "color": colour}
    traces.append(marks(times_s, heights_px, _hover_texts(entries, unit), marker) | stem)
    if one_day:
        traces += _merged_labels(entries, kind, scale, top_px)
    elif kind is EntryKind.NOTE:
        return lane(name, LABEL_ROW_PX, traces)
    else:
        traces += _daily_sums(log, kind, scale, top_px + LABEL_ROW_PX / 2)
    return lane(name, top_px + LABEL_ROW_PX, traces)


def _lengths(log: LogWindow, kind: EntryKind) -> list[tuple[int, int]]:
    """Return the start and end of each extended bolus or exercise, even of one that began the day before."""
    if kind not in (EntryKind.BOLUS, EntryKind.EXERCISE):
        return []
    entries = log.around.only(kind)
    minutes = np.nan_to_num(entries.amount if kind is EntryKind.EXERCISE else entries.minutes)
    start_s = entries.time.view(np.int64)
    start_s, end_s = np.clip([start_s, start_s + (60 * minutes).astype(np.int64)], *bounds_s(log.days.span))
    return [(start, end) for start, end in zip(start_s.tolist(), end_s.tolist(), strict=True) if end > start]


def _merged_labels(entries: Logbook, kind: EntryKind, scale: TimeScale, top_px: int) -> list[Figure]:
    """Label entries with their amount, or their sum where they crowd, and with as much text as there is room for."""
    if not len(entries):
        return []
    times_s = entries.time.view(np.int64)
    merged = merge_labels(
        (scale.px(times_s) - 4).tolist(), lambda rows: sum_text(kind, entries.amount[rows]), text_px, scale.width_px
    )
    texts = []
    for label, limit_px in zip(merged, [*(label.left for label in merged[1:]), scale.width_px], strict=True):
        room_px = limit_px - label.left - text_px(f"{label.text} ") - LABEL_GAP_PX
        part = entries[label.rows]
        if kind is EntryKind.BOLUS:
            more = extension_text(part.minutes[0]) if len(part) == 1 else ""
            more = more if text_px(more) <= room_px else ""
        else:
            more = shortened("; ".join(dict.fromkeys(filter(None, part.text))), room_px)
        texts.append(f"{label.text} {more}".strip())
    colour = _LOOKS[kind][2]
    lefts_s = scale.time_s(np.array([label.left for label in merged]))
    traces = [labels(lefts_s, top_px + LABEL_ROW_PX / 2 + 1, texts, colour)]
    if sums := [times_s[label.rows] for label in merged if label.text and len(times_s[label.rows]) > 1]:
        overhang_s = round(3 * scale.s_per_px)
        lines = [(times[0] - overhang_s, times[-1] + overhang_s) for times in sums]
        traces.append(strokes(lines, top_px, colour, 1))
    return traces


def _daily_sums(log: LogWindow, kind: EntryKind, scale: TimeScale, y_px: float) -> list[Figure]:
    entries, spans = log.around.only(kind), (Period(day, day).span for day in log.days.dates())
    by_day = {bounds_s(span)[0]: amounts for span in spans if len(amounts := amounts_within(entries, span))}
    texts = [sum_text(kind, amounts, is_total=True) for amounts in by_day.values()]
    texts = [text if text_px(text) <= 86_400 / scale.s_per_px else "" for text in texts]
    noons_s = np.array(list(by_day), dtype=np.int64) + 43_200
    return [labels(noons_s, y_px, texts, _LOOKS[kind][2]) | {"textposition": "middle center"}]


def _hover_texts(entries: Logbook, unit: Unit) -> list[str]:
    """Plotly reads some tags, links among them, so what a user wrote is escaped."""
    texts = []
    for time, kind, details in zip(entries.time.tolist(), entries.kind, entry_details(entries, unit), strict=True):
        lines = wrap(details, _HOVER_LINE_LETTERS, max_lines=_HOVER_LINES, placeholder="…")
        heading = f"{time:%H:%M} {ENTRY_NAMES[EntryKind(kind)]}"
        texts.append("<br>".join([heading, *(escape(line, quote=False) for line in lines)]))
    return texts
