"""The ways to give rules, short of running them."""

import pandas as pd
import pytest

import conjunct
from conjunct import InputError, LinearRule
from conjunct.commands.common.chosen_rule import choose_rule
from conjunct.commands.common.rule_input import many_rules
from optim.ensemble import rule_table
from optim.jobs import identify


def test_the_default_is_todays_rule_or_else_the_first(basin):
    assert choose_rule(basin, None, None, None).name == "steady"
    marked = conjunct.load_scenario(basin, set={"rule.current": "Generous"})
    capped = choose_rule(marked, None, None, None, pumping_cap_hm3=5)
    assert capped.rule == LinearRule(0.9, 200, pumping_cap_hm3=5)
    variant = conjunct.load_scenario(basin, set={"rule.named.generous.slope": 1})
    assert capped.under(variant) == LinearRule(1, 200, pumping_cap_hm3=5)
    with pytest.raises(InputError, match="second argument"):
        choose_rule(basin, lambda storage: 1, None, None, inflow_share=0.5)


def test_a_table_of_rules_gives_them_back(basin, tmp_path):
    rules = {
        "line": LinearRule(0.1, 2),
        "inflow": LinearRule(0.1, -2, inflow_share=0.5),
        "capped": conjunct.PiecewiseRule(0, 1, 2, 3, 4, 5, pumping_cap_hm3=0),
    }
    table = rule_table(rules)
    assert table["inflow_share"].tolist() == [0, 0.5, 0]
    table.to_csv(tmp_path / "rules.csv")
    assert many_rules(basin, table) == rules
    steady = {"steady": LinearRule(0, 190)}
    assert many_rules(basin, [str(tmp_path / "rules.csv"), "steady"]) == rules | steady
    assert list(many_rules(basin, None)) == ["steady", "balanced", "generous"]


def test_a_table_may_give_its_volumes_in_other_units(basin):
    table = pd.DataFrame({"slope": [0], "Intercept (taf)": [100], "pumping_cap_af": [1000]})
    rule = many_rules(basin, table)[0]
    assert [rule.intercept, rule.pumping_cap_hm3] == pytest.approx([123.348, 1.23348], rel=1e-5)
    with pytest.raises(InputError, match="its unit"):
        many_rules(basin, table.rename(columns={"pumping_cap_af": "pumping cap"}))


def test_functions_of_the_inflow_are_told_apart(basin):
    def stepped(at_hm3):
        return identify(lambda storage, inflow: 100 if inflow < at_hm3 else 200, basin)

    assert stepped(300) == stepped(300.0) != stepped(301)
