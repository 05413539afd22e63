"""No bound is below the true error, on random cases.

The long mode runs any range of seeds, and prints the lowest ratios of a bound to its error:

    WAVEBOUND=build/wavebound python3 tests/program/test_property.py FIRST LAST
"""
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

from draws import KINDS, draw_case, open_channel
from harness import Program
from meshes import CELL_TYPES

N_SEEDS_IN_CI = len(KINDS) * len(CELL_TYPES)


def lowest_ratios(wavebound, seed, ranks=1, kind=None):
    """The number of runs in the seed's study, and bound over error for each kind of bound."""
    run = wavebound(draw_case(seed, wavebound.directory, kind), ranks=ranks)
    study, history = run.table("convergence"), run.table("history")
    pairs = {"damped": (study["bound"], study["error"]),
             "peak": (study["peak_bound"], study["peak_error"]),
             "at each row": (history["bound_now"][1:], history["error_now"][1:])}
    ratios = {name: np.min(bound[error != 0] / error[error != 0])
              for name, (bound, error) in pairs.items()}
    return len(study) // len(run.summary["results"]), ratios


@pytest.mark.parametrize("seed", [pytest.param(seed, marks=[pytest.mark.quick] * (seed < 3))
                                  for seed in range(N_SEEDS_IN_CI)])
def test_the_bounds_hold(wavebound, seed):
    _, ratios = lowest_ratios(wavebound, seed, ranks=2 if seed % 7 == 6 else 1)
    assert all(ratio >= 1 for ratio in ratios.values()), ratios


def test_a_formula_that_is_not_quite_at_rest_is_no_error_in_the_first_step(wavebound):
    _, ratios = lowest_ratios(wavebound, 392, kind=open_channel)
    assert all(ratio >= 1 for ratio in ratios.values()), ratios


def sweep(seeds):
    n_runs, lowest, failed = 0, {}, []
    for seed in seeds:
        with tempfile.TemporaryDirectory() as directory:
            try:
                count, ratios = lowest_ratios(Program(Path(directory)), seed)
            except (AssertionError, ValueError) as error:
                count, ratios = 0, {}
                print(f"seed {seed}: {str(error)[-300:]}", flush=True)
        n_runs += count
        if not ratios or not all(ratio >= 1 for ratio in ratios.values()):
            failed.append(seed)
            print(f"seed {seed} fails: {ratios}", flush=True)
        for name, ratio in ratios.items():
            lowest[name] = min(lowest.get(name, (np.inf, 0)), (ratio, seed))
    print(f"{n_runs} runs; failed seeds: {failed}")
    for name, (ratio, seed) in lowest.items():
        print(f"{name}: lowest ratio {ratio:.6f}, for seed {seed}")
    return len(failed) > 0


if __name__ == "__main__":
    sys.exit(sweep(range(int(sys.argv[1]), int(sys.argv[2]) + 1)))
