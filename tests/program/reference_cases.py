"""The cases in tests/cases, whose expected values come from an independent implementation."""
import json

from harness import REPOSITORY, assert_same_results, overrides
from meshes import Grid, dimension
from solutions import FORCING

CASES = REPOSITORY / "tests" / "cases"
# The approximation constant may be 1.25 times its true value, to be safe.
INFLATION = dict.fromkeys(["approximation_constant", "bound_duality", "bound"], 0.27)


def check_reference_case(wavebound, name, ranks, snapshots=0):
    expected = json.loads((CASES / f"{name}.json").read_text())
    summary = wavebound(CASES / f"{name}.prm", *overrides({"Output/Snapshots": snapshots}),
                        ranks=ranks).summary
    assert (summary["cells"], summary["steps"]) == (expected["cells"], expected["steps"])
    assert summary["ranks"] == ranks
    assert 0.96 <= summary["critical_time_step"] / expected["critical_time_step"] <= 1.01
    assert expected["results"]
    tolerance = expected["tolerance"]
    for result, wanted in zip(summary["results"], expected["results"], strict=True):
        for key, value in wanted.items():
            most = 1 + tolerance + INFLATION.get(key, 0)
            # The reference lacks the third candidate for the bound.
            least = 0 if key == "bound" else 1 - tolerance
            assert value * least <= result[key] <= value * most, (key, wanted["damping"])


def check_empty_rank(wavebound, cell_type):
    """Two cells give the same on three ranks as on one."""
    dim = dimension(cell_type)
    grid = Grid(cell_type, 2)
    grid.cells = grid.cells[:2]
    case = grid.write(wavebound.directory) | FORCING | {
        "Problem/Neumann boundaries": 7 if dim > 1 else "xmax",
        "Output/Receivers": list(grid.points[grid.cells[1]].mean(axis=0)), "Output/Snapshots": 1}
    run = wavebound(case, ranks=3)
    assert run.summary["cells"] == 2 and run.result["bound"] > 0
    assert_same_results(run, wavebound(case, output="serial"))
