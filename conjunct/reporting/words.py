"""Numbers and names as a reader would say them."""

import math
from collections.abc import Iterable

from abm.rules import LinearRule, PiecewiseRule

MISSING = "n/a"
MAGNITUDES = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))


def fixed(value: float | None, decimals: int = 2) -> str:
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{value:z,.{decimals}f}".replace("-", "\N{MINUS SIGN}")


def amount(value: float | None, digits: int = 3) -> str:
    """To significant digits, but never finer than hundredths, which are the solver's noise."""
    if value is None or not math.isfinite(value):
        return MISSING
    if abs(value) < 0.005:
        return "0"
    decimals = min(digits - 1 - math.floor(math.log10(abs(value))), 2)
    text = fixed(round(value, decimals), max(decimals, 0))
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(fraction: float) -> str:
    return _with_unit(fixed(100 * fraction, 0), "%")


def volume(hm3: float, digits: int = 3) -> str:
    return _with_unit(amount(hm3, digits), "hm³")


def money(value: float, currency: str, digits: int = 3) -> str:
    divisor, unit = money_unit([value], currency)
    return _with_unit(amount(value / divisor, digits), unit)


def money_unit(values: Iterable[float], currency: str) -> tuple[float, str]:
    """What to divide the values by, and the unit that they then have."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0.0)
    size, word = next((pair for pair in MAGNITUDES if largest >= pair[0]), (1.0, ""))
    return size, f"{word} {currency}".strip()


def span(low: str, high: str) -> str:
    """A range, with a unit that both ends share said once."""
    number, _, unit = low.partition("\N{NO-BREAK SPACE}")
    if low == high:
        return low
    return f"{number if unit and high.endswith(unit) else low} to {high}"


def estimate(value: float, low: float, high: float, decimals: int = 3) -> str:
    """A value and, if it has one, its interval."""
    if not math.isfinite(low):
        return fixed(value, decimals)
    return f"{fixed(value, decimals)} ({fixed(low, decimals)} to {fixed(high, decimals)})"


def count(number: float, noun: str) -> str:
    return f"{int(number):,} {noun}{'' if number == 1 else 's'}"


def series(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def spoken(name: object) -> str:
    return str(name).replace("_", " ").strip() or str(name)


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def rule_in_words(rule: LinearRule | None, reserved_hm3: float) -> str:
    """A rule as an instruction. Storages are totals, as a dam operator reads them."""
    if rule is None:
        return "This rule is a Python function; the results do not hold its shape."
    stored = "the water stored" + (f" above {volume(reserved_hm3, 4)}" if reserved_hm3 else "")
    if bends(rule):
        assert isinstance(rule, PiecewiseRule)
        low, high = (
            volume(reserved_hm3 + max(at, 0), 4)
            for at in (rule.drought_below_hm3, rule.wet_above_hm3)
        )
        return (
            f"Each year, allow up to {volume(rule(0.0))} plus a share of {stored}: "
            f"{percent(rule.drought_slope)} of the part up to {low}, {percent(rule.slope)} of the "
            f"part from there to {high}, and {percent(rule.wet_slope)} of the rest."
        )
    if abs(rule.slope) < 0.005:
        return f"Each year, allow up to {volume(max(rule.intercept, 0))}, whatever is stored."
    join = "plus" if rule.slope > 0 else "less"
    share = percent(abs(rule.slope))
    return f"Each year, allow up to {volume(rule.intercept)} {join} {share} of {stored}."


def bends(rule: LinearRule | None) -> bool:
    return (
        isinstance(rule, PiecewiseRule) and not rule.drought_slope == rule.slope == rule.wet_slope
    )


def _with_unit(number: str, unit: str) -> str:
    return number if number == MISSING or not unit else f"{number}\N{NO-BREAK SPACE}{unit}"
