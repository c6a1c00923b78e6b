"""Release rules, and the indices that score them."""

from abm.scenario.schema.values import Amount, Fraction, Name, Section


class NamedRule(Section):
    slope: float
    intercept: float


class RuleSettings(Section):
    reserved_storage_hm3: Amount = 0.0
    slope_range: tuple[float, float] = (0.0, 1.0)
    intercept_range_hm3: tuple[float, float] | None = None  # default: 0 to the mean yearly inflow
    named: dict[Name, NamedRule] = {}


class IndexSettings(Section):
    cutoff: Amount = 0.85
    weights: tuple[Fraction, Fraction, Fraction] = (1 / 3, 1 / 3, 1 / 3)  # REL, RES, IVUL
