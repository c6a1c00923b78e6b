"""Do more wells make up for lower flows? One sweep over values, rules and seeds.

Run: python examples/sweep_wells_and_flows.py [SCENARIO]
"""

import sys

import conjunct

basin = conjunct.load_scenario(sys.argv[1] if len(sys.argv) > 1 else "starter")
WELLS, FLOWS = "wells.*.capacity_hm3", "inflows.scale"

runs = conjunct.sweep(
    basin,
    rules=list(basin.rule.named),
    scale={WELLS: [0, 1, 2], FLOWS: [0.7, 1]},
    seeds=[0, 1],
    years=15,
    progress=True,
)

print("Mean SUS, by the factors on the flows and on well capacity")
print(runs.pivot_table("sus", index=["rule", FLOWS], columns=WELLS).round(3))
print(basin.inflows.note)
