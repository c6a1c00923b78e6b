"""Rebuilds docs/validation.md: `make validation`, or `python -m benchmarks.validation`.

The study and the optimality check are kept in results/validation, and reused. Delete that folder
after any change to the model.
"""

from pathlib import Path

import jinja2
import pandas as pd

import conjunct
from abm.indices import INDICES, resilience
from benchmarks.optimality import check_years
from benchmarks.sensitivity import sensitivity

ROOT = Path(__file__).parent.parent
KEPT = ROOT / "results" / "validation"

# The paper's figures: Table 3 and section 5.1, then Tables 5, 4 and 6.
RULES = pd.DataFrame(
    [
        ("paper_spill_control", "2, least spill", 0.70, 0.85, 1.45, 0.15),
        ("paper_compromise", "4, compromise", 0.88, 0.77, 1.53, 0.12),
        ("paper_sustainability", "3, most sustainable", 0.98, 0.60, 1.66, 0.17),
        ("historical", "1, historical", None, None, None, None),
        ("paper_near_spill_control", "5, near least spill", None, None, None, None),
    ],
    columns=["rule", "label", "paper_sus", "paper_sc", "paper_depth", "paper_coast"],
).set_index("rule")
CUTOFFS = (0.75, 0.85, 0.95)
TABLE_4 = {
    ("res", "mean"): (0.98, 0.96, 0.92),
    ("res", "std"): (0.04, 0.06, 0.09),
    ("res", "min"): (0.77, 0.67, 0.57),
    ("res", "max"): (1.00, 1.00, 1.00),
    ("sus", "mean"): (0.94, 0.93, 0.92),
    ("sus", "std"): (0.08, 0.09, 0.10),
    ("sus", "min"): (0.67, 0.63, 0.61),
    ("sus", "max"): (1.09, 1.09, 1.09),
}
TABLE_6 = {
    "rel": (1.05, 0.93, 1.14, 0.04, 1.00, 0.43, 0.31),
    "res": (0.96, 0.67, 1.00, 0.06, 0.43, 1.00, 0.77),
    "ivul": (0.78, 0.20, 1.14, 0.26, 0.31, 0.77, 1.00),
}


def table_4(study: conjunct.Results) -> dict:
    fractions = study.ensemble_years.groupby(["rule", "realization"]).irrigated_fraction
    ours = []
    for cutoff in CUTOFFS:
        res = fractions.apply(lambda years, cutoff=cutoff: resilience(years.to_numpy(), cutoff))
        ours.append({"res": res, "sus": (fractions.mean() + res + fractions.min()) / 3})
    return {
        (index, statistic): list(zip(paper, [o[index].agg(statistic) for o in ours], strict=True))
        for (index, statistic), paper in TABLE_4.items()
    }


def table_6(study: conjunct.Results) -> dict:
    runs, table = study.ensemble[list(TABLE_6)], {}
    for index, paper in TABLE_6.items():
        column = runs[index]
        ours = [column.mean(), column.min(), column.max(), column.std() / column.mean()]
        table[index] = list(zip(paper, [*ours, *runs.corr()[index]], strict=True))
    return table


def stability() -> dict[str, float]:
    """The largest change of any index under the named rules, when nothing real has changed."""
    rules, money = list(RULES.index), ["price_per_t", "subsidy_per_ha", "cost_per_ha"]
    keys = [f"crops.*.{key}" for key in money]
    keys += ["pumping.energy_price_per_kwh", "district.fixed_cost"]
    base = conjunct.sweep("yaqui", rules)[INDICES]
    others = {
        "`--planner cvxpy`": conjunct.sweep("yaqui", rules, planner="cvxpy"),
        "`--solver highs`": conjunct.sweep("yaqui", rules, solver="highs"),
    }
    for rate in (1e-6, 1e4):
        scenario = conjunct.load_scenario("yaqui", scale=dict.fromkeys(keys, rate))
        others[f"All money times {rate:g}"] = conjunct.sweep(scenario, rules)
    return {name: (runs[INDICES] - base).abs().to_numpy().max() for name, runs in others.items()}


def steady_rule(**changes) -> dict[str, float]:
    """Pumping and the summer crop under the paper's most sustainable rule."""
    run = conjunct.simulate(conjunct.load_scenario("yaqui", **changes), rule="paper_sustainability")
    summer = run.crops.query("crop == 'summer_maize'").planted_ha
    pumping = run.annual.pumping_hm3
    return {"least": pumping.min(), "most": pumping.max(), "median": pumping.median()} | {
        "summer_ha": summer.mean()
    }


def main() -> None:
    study = conjunct.study("yaqui", out=KEPT / "study", progress=True)
    if not (KEPT / "optimality.csv").exists():
        check_years().to_csv(KEPT / "optimality.csv", index=False)
    key = study.key_rules.set_index("rule")
    lowest = study.key_ensemble.groupby("rule")[
        ["min_water_table_depth_m", "coastal_head_difference_m"]
    ].min()
    wettest = study.key_annual.query("rule == 'paper_spill_control'").iloc[4:8]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["f"] = format
    page = environment.get_template("validation.md.j2").render(
        summary=study.summary,
        runs=len(study.ensemble),
        rules=RULES.join(key[["slope", "intercept", "sus", "sc"]]).join(lowest),
        front=key.query("origin == 'front'"),
        pareto=study.pareto,
        wettest=wettest,
        steady=steady_rule(),
        thin_margin=steady_rule(set={"crops.summer_maize.cost_per_ha": 9400}),
        table_4=table_4(study),
        table_6=table_6(study),
        years=pd.read_csv(KEPT / "optimality.csv"),
        stability=stability(),
        sensitivity=sensitivity(),
    )
    (ROOT / "docs" / "validation.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
