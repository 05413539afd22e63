"""Small cases pass the program's assertions, and deal.II's. WAVEBOUND_DEBUG is built with both."""
import pytest

from harness import STOPPED_EARLY, Program, assert_bounds_hold, assert_same_results, overrides
from meshes import box
from reference_cases import check_empty_rank, check_reference_case
from solutions import SMALL_CASE, standing_benchmark

pytestmark = pytest.mark.needs_target("wavebound_debug")


@pytest.fixture
def wavebound(tmp_path):
    return Program(tmp_path, "WAVEBOUND_DEBUG")


@pytest.mark.parametrize("name, ranks", [
    ("core-line-k2", 1), ("core-triangle-k2", 2), ("core-distorted-quad-k2", 1),
    ("core-gmsh-tet-k1", 1), ("core-hex-k1", 1), ("hanging-quad-k2", 2), ("hanging-hex-k1", 2)])
def test_reference_values(wavebound, name, ranks):
    check_reference_case(wavebound, name, ranks, snapshots=1)


@pytest.mark.parametrize("cell_type", ["triangle", "quadrilateral"])
def test_a_rank_may_own_no_cell(wavebound, cell_type):
    check_empty_rank(wavebound, cell_type)


@pytest.mark.parametrize("order", [2, 4])
def test_a_lumped_run_with_an_absorbing_side_resumes(wavebound, order):
    case = SMALL_CASE | {"Discretization/Mass matrix": "lumped", "Problem/Final time": 20,
                         "Discretization/Time order": order,
                         "Problem/Absorbing boundaries": "xmax", "Output/Receivers": "0.3, 0.4"}
    wavebound(case, *overrides({"Output/Wall time limit": 1e-9}), ranks=2, status=STOPPED_EARLY)
    assert_same_results(wavebound(case, "--resume"), wavebound(case, output="whole"))


@pytest.mark.parametrize("cell_type", ["triangle", "quadrilateral"])
def test_a_tolerance_is_met(wavebound, cell_type):
    run = wavebound(box(cell_type, 2, 0, 10) | standing_benchmark()
                    | {"Refinement/Tolerance": 0.1}, ranks=2)
    assert_bounds_hold(run.table("convergence"))
