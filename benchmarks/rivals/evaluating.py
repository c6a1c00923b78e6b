"""CPU ms per model-year of `evaluate`, by whichever Conjunct is first on the path.

The arguments are a scenario and a number of realizations; each line of input is a seed.
"""

import sys
import time

import conjunct

YEARS = 30


def main() -> None:
    scenario, realizations = conjunct.load_scenario(sys.argv[1]), int(sys.argv[2])
    rules = list(scenario.rule.named)
    for seed in map(int, sys.stdin):
        start = time.process_time()
        results = conjunct.evaluate(
            scenario, rules, realizations=realizations, years=YEARS, seed=seed, workers=1
        )
        seconds = time.process_time() - start
        print(1e3 * seconds / (results.ensemble["sus"].count() * YEARS), flush=True)


if __name__ == "__main__":
    main()
