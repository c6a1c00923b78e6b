"""Seconds on the clock from a command to its answer, in this tree and in the release.

Run `python -m benchmarks.first_answer` on an idle Linux or macOS machine.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import pandas as pd

from benchmarks.release import ROOT, environment, unpacked

SIMULATE = ["simulate", "starter", "--rule", "balanced"]
REFUSED = {
    "an unknown rule": ["simulate", "starter", "--rule", "absent"],
    "a wrong flag": [*SIMULATE, "--absent"],
}


def timed(tree: Path, caches: Path, arguments: list[str], status: int = 0) -> float:
    variables = environment(tree) | dict.fromkeys(
        ("NUMBA_CACHE_DIR", "CONJUNCT_CACHE"), str(caches)
    )
    command, start = [sys.executable, "-m", "conjunct", *arguments], time.perf_counter()
    done = subprocess.run(command, cwd=tree, env=variables, capture_output=True, text=True)
    if done.returncode != status:
        sys.exit(f"{' '.join(arguments)} ended with status {done.returncode}:\n{done.stderr}")
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    rounds = parser.parse_args().rounds
    with unpacked() as release, tempfile.TemporaryDirectory() as folder:
        trees = {"release": (release, Path(folder, "old")), "now": (ROOT, Path(folder, "new"))}

        def in_turns(arguments: list[str], count: int, status: int = 0) -> dict[str, float]:
            turns = [[timed(*t, arguments, status) for t in trees.values()] for _ in range(count)]
            return dict(zip(trees, map(median, zip(*turns, strict=True)), strict=True))

        rows = {"first run": in_turns(SIMULATE, 1), "later runs": in_turns(SIMULATE, rounds)}
        rows |= {name: in_turns(arguments, 1, status=2) for name, arguments in REFUSED.items()}
    table = pd.DataFrame(rows).T
    print(f"Seconds of `conjunct {' '.join(SIMULATE)}`")
    print(table.assign(share=table["now"] / table["release"]).round(2))


if __name__ == "__main__":
    main()
