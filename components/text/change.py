"""The verdict on two periods, in sentences."""

from ...analytics.change import Change, ChangeVerdict, Direction, MeasureChange
from ...analytics.targets import VERY_LOW
from ...analytics.units import Unit
from ...analytics.wording import percent

_MAY_BE_CHANCE = "The rise in lows may be chance, but is worth a look."


def verdict_text(change: Change, unit: Unit = Unit.MGDL) -> str:
    """Return the verdict as whole sentences."""
    return " ".join(verdict_sentences(change, unit))


def short_verdict(change: Change, unit: Unit = Unit.MGDL) -> str:
    """Return the answer alone, but never without saying that it may rest on chance."""
    answer, *rest = verdict_sentences(change, unit)
    return f"{answer} {_MAY_BE_CHANCE}" if _MAY_BE_CHANCE in rest else answer


def verdict_sentences(change: Change, unit: Unit = Unit.MGDL) -> list[str]:
    """Return the answer, then the rest on lows, and the interval if time in range shows no clear change."""
    in_range, (lows, more) = change.in_range_pct, _lows_text(change, unit)
    moved = f"time in range {_moved(in_range)}"
    if in_range.verdict is not Direction.UNCLEAR:
        if change.verdict is ChangeVerdict.MIXED:
            return [f"The picture is mixed: {moved}, {'and' if _both_ways(change) else 'but'} {lows}.", *more]
        return [f"Glucose is {change.verdict}: {moved}{f', and {lows}' if lows else ''}.", *more]
    low, high = in_range.interval
    if high - low < 0.1:
        chance = f"Time in range stayed at {percent(in_range.after)}."
    else:
        chance = (
            f"Time in range {_moved(in_range)}, and the true change could be anywhere "
            f"from {_points(low)} to {_points(high)}."
        )
    if change.verdict is ChangeVerdict.UNCLEAR:
        return [_unclear_text(change.mean_mgdl, unit), chance]
    opening = "The picture is mixed" if change.verdict is ChangeVerdict.MIXED else f"Glucose is {change.verdict}"
    return [f"{opening}: {lows}.", *more, chance]


def _both_ways(change: Change) -> bool:
    return change.lows_fell and change.very_lows_rose


def _unclear_text(mean_mgdl: MeasureChange, unit: Unit) -> str:
    if mean_mgdl.verdict is Direction.UNCLEAR:
        return "It is unclear whether glucose is better or worse."
    return (
        f"Average glucose {'rose' if mean_mgdl.difference > 0 else 'fell'} from {unit.number(mean_mgdl.before)} "
        f"to {unit.text(mean_mgdl.after)}, but time in range shows no clear change."
    )


def _lows_text(change: Change, unit: Unit) -> tuple[str, list[str]]:
    """Return a clause on the lows that bear most on the verdict, if any do, and sentences on the rest."""
    below = f"time under {change.targets.low.text(unit)} {_moved(change.below_range_pct)}"
    very_low = f"time under {VERY_LOW.text(unit)} {_moved(change.very_low_pct)}"
    if _both_ways(change):
        return f"{below} while {very_low}", []
    if change.lows_fell:
        return below, []
    rises = [(below, change.below_range_pct)] if change.lows_rose else []
    if change.very_lows_rose:
        rises.append((very_low, change.very_low_pct))
    if not rises:
        return "", []
    *others, (gravest, _) = rises
    more = [f"{clause[0].upper()}{clause[1:]}." for clause, _ in others]
    if all(measure.verdict is Direction.UNCLEAR for _, measure in rises):
        more.append(_MAY_BE_CHANCE)
    return gravest, more


def _moved(share: MeasureChange) -> str:
    before, after = percent(share.before), percent(share.after)
    if before == after:
        if share.verdict is Direction.UNCLEAR and share.after >= 10:
            return f"stayed at about {after}"
        return (
            f"{'rose' if share.difference > 0 else 'fell'} slightly, to {after}"
            if share.difference
            else f"stayed at {after}"
        )
    if share.verdict is Direction.UNCLEAR:
        return f"went from {before} to {after}"
    return f"{'rose' if share.difference > 0 else 'fell'} from {before} to {after}"


def _points(difference: float) -> str:
    size = f"{abs(difference):.{1 if abs(difference) < 0.95 else 0}f}"
    return f"{size} {'point' if size == '1' else 'points'} {'higher' if difference > 0 else 'lower'}"
