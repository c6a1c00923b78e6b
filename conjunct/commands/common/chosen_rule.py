"""The one rule of an outlook or a comparison."""

from dataclasses import dataclass

from abm.rules import Rule
from abm.scenario import Scenario
from conjunct.commands.common.rule_input import RuleLike, rule_or_line
from optim.jobs import parameters_of
from optim.key_rules import named_rules
from streamflow.names import fold


@dataclass(frozen=True)
class Choice:
    """A rule, and its name in the scenario if it was asked for by name."""

    rule: Rule
    name: str | None

    @property
    def parameters(self) -> dict[str, float]:
        return parameters_of(self.rule)

    @property
    def words(self) -> str:
        values = self.parameters
        if not values:
            return "a rule given as a Python function"
        line = f"slope {values['slope']:g}, intercept {values['intercept']:,g} hm3"
        if self.name:
            return f'the rule "{self.name}" ({line})'
        return f"{'a piecewise' if len(values) > 2 else 'the'} rule with {line}"

    def under(self, scenario: Scenario) -> Rule:
        """A variant may give the named rule other values."""
        return named_rules(scenario).get(self.name, self.rule) if self.name else self.rule


def choose_rule(
    scenario: Scenario, rule: RuleLike | None, slope: float | None, intercept: float | None
) -> Choice:
    """The rule given or, if none is, the first that the scenario names."""
    named = scenario.rule.named
    if rule is None and slope is None and intercept is None:
        rule = next(iter(named), None)
    found = rule_or_line(scenario, rule, slope, intercept)
    if not isinstance(rule, str):
        return Choice(found, None)
    return Choice(found, rule if rule in named else next(n for n in named if fold(n) == fold(rule)))
