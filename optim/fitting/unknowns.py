"""What a fit may choose: the numbers of a rule, and values of the scenario."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from abm.rules import LIMBS, Rule, rule_from
from abm.scenario import Scenario, calibrate
from optim.space import Bounds


@dataclass(frozen=True)
class Unknowns:
    """The range of each. `values` and `factors` are by dotted key.

    With no `rule` bounds, the rule is the `given` one.
    """

    rule: Bounds
    values: Bounds
    factors: Bounds
    given: Rule | None = None

    @property
    def bounds(self) -> Bounds:
        return self.rule | self.values | self.factors

    def at(self, shares: np.ndarray) -> dict[str, float]:
        """The parameters that lie at these shares of their ranges."""
        found = {
            name: float(low + share * (high - low))
            for (name, (low, high)), share in zip(self.bounds.items(), shares, strict=True)
        }
        below, _, above, _ = LIMBS
        if below in self.rule:
            found[below] = min(found[below], found[above])
        return found

    def rule_of(self, parameters: Mapping[str, float]) -> Rule:
        return self.given or rule_from(parameters)

    def applied(
        self, scenario: Scenario, parameters: Mapping[str, float], reason: str = ""
    ) -> Scenario:
        values, factors = (
            {key: parameters[key] for key in keys if key in parameters}
            for keys in (self.values, self.factors)
        )
        return calibrate(scenario, values, reason, factors)
