"""With a lumped mass nothing is computed where no wave has arrived, and the bound knows it."""
import numpy as np
import pytest

from harness import STOPPED_EARLY, assert_same_results, assert_same_table, overrides
from meshes import Grid, box
from solutions import evaluate, free_source, free_wave
from vtk_files import Fields

TOLERANCE = "Discretization/Solver tolerance"
# The source is off by 1e-19 at t = 0, so the formula of its wave starts from rest.
PULSE = {"width": 0.5, "duration": 0.6}
PLANE_WAVE = free_source(**PULSE) | {
    "Problem/Exact solution": free_wave(**PULSE), "Problem/Other boundaries": "neumann",
    "Problem/Final time": 10, "Discretization/Mass matrix": "lumped"}
LINE = box("line", 128, -16, 16) | PLANE_WAVE | {"Discretization/Degree": 6}
# The wave meets one absorbing side, and does not reach the far corner.
SQUARE = box("quadrilateral", 16, -2, 10) | {
    "Source/Wavelet": "sin(3*t)^6", "Source/Shape": "exp(-(x^2 + y^2)/0.3^2)",
    "Problem/Absorbing boundaries": "xmin", "Problem/Attenuation": 0.2, "Problem/Final time": 5,
    "Discretization/Mass matrix": "lumped", "Discretization/Degree": 3,
    "Discretization/CFL fraction": 0.19, "Output/Receivers": "-1, 1; 3, 0.5"}
ORDERS = pytest.mark.parametrize("order", [2, 4])


def assert_bounds_hold_at_all_times(run):
    history = run.table("history")
    # While the pulse is still faint, the measured error is the noise of the formula's expansion.
    history = history[history["norm_now"] > 1e-2 * run.summary["peak_norm"]]
    assert len(history) > 0 and np.all(history["error_now"] <= history["bound_now"])
    assert 0 < run.summary["peak_error"] <= run.summary["peak_bound"]
    for result in run.summary["results"]:
        for form in ("bound_pointwise", "bound_direct", "bound_duality"):
            assert result["error"] <= result.get(form, np.inf), form


@ORDERS
@pytest.mark.parametrize("cell_type, subdivisions, degree", [
    ("line", 96, 4), ("triangle", [192, 2], 1), ("quadrilateral", [64, 2], 3),
    ("hexahedron", [48, 1, 2], 2)])
def test_the_bound_holds_when_much_is_dropped(wavebound, cell_type, subdivisions, degree, order):
    dim = np.size(subdivisions)
    grid = Grid(cell_type, subdivisions, [-16, 0, 0][:dim], [16, 1, 1][:dim])
    run = wavebound(grid.distort(np.random.default_rng(0)).write(wavebound.directory) | PLANE_WAVE
                    | {"Discretization/Degree": degree, "Discretization/Time order": order,
                       TOLERANCE: 1e-3})
    assert run.summary["peak_parts"]["solver"] > 1e-9 * run.summary["peak_norm"]
    assert_bounds_hold_at_all_times(run)


@ORDERS
def test_the_bound_holds_when_a_whole_wave_is_dropped(wavebound, order):
    wavelet, shape = free_source(**PULSE).values()
    faint = f"3e-4 * {free_wave('x - 14', 't - 4.5', **PULSE)}"
    run = wavebound(LINE | {
        "Source/Shape": f"{shape}; {shape.replace('x/', '(x-14)/')}",
        "Source/Wavelet": f"{wavelet}; if(t > 4.5, 3e-4 * {wavelet.replace('t-4', 't-8.5')}, 0)",
        "Problem/Exact solution": f"{free_wave(**PULSE)} + {faint}",
        "Mesh/Lower corner": -12, "Mesh/Upper corner": 20, "Output/Receivers": 14,
        "Discretization/Time order": order, "Discretization/CFL fraction": 0.5, TOLERANCE: 0.9})
    assert evaluate(faint, x=14, t=8.5) > 1e-5
    assert not run.table("receivers")["receiver_1"].any()
    assert_bounds_hold_at_all_times(run)


@ORDERS
def test_results_move_by_less_than_the_tolerance(wavebound, order):
    case = SQUARE | {"Discretization/Time order": order}
    # The square of this tolerance is zero, so nothing is dropped.
    whole = wavebound(case | {TOLERANCE: 1e-200, "Estimator/Compute": "none"}, output="whole")
    for tolerance in (1e-4, 1e-10):
        run = wavebound(case | {TOLERANCE: tolerance}, output=str(tolerance))
        assert_same_table(run, whole, "receivers", tolerance)


def test_an_accurate_run_keeps_its_bound(wavebound):
    run = wavebound(LINE | {"Discretization/Degree": 8, "Discretization/Time order": 4,
                            "Discretization/CFL fraction": 0.3})
    assert run.summary["peak_bound"] < 1e-7 * run.summary["peak_norm"]
    assert run.summary["peak_parts"]["solver"] < 0.1 * run.summary["peak_bound"]
    assert_bounds_hold_at_all_times(run)


@ORDERS
def test_ranks_and_resuming_change_nothing(wavebound, order):
    case = SQUARE | {"Discretization/Time order": order, TOLERANCE: 1e-2}
    whole = wavebound(case, output="whole")
    at_once = overrides({"Output/Wall time limit": 1e-9})
    wavebound(case, *at_once, ranks=3, status=STOPPED_EARLY)
    resumed = wavebound(case, "--resume", ranks=2)
    assert_same_results(resumed, whole)
    assert_same_table(resumed, whole, "history")
    assert_same_table(resumed, whole, "receivers", 1e-10)
    dropped = [run.summary["peak_parts"]["solver"] for run in (resumed, whole)]
    assert dropped[0] == pytest.approx(dropped[1], rel=1e-6)


def test_fields_are_zero_where_no_wave_has_arrived(wavebound):
    run = wavebound(SQUARE | {"Output/Snapshots": 1, "Problem/Final time": 1})
    snapshot = Fields(run.snapshots()[-1][1])
    indicators = Fields(run.directory / "indicators.pvtu")
    for values in (snapshot.point_data["u"], snapshot.cell_data["residual"],
                   indicators.cell_data["growth"], indicators.cell_data["R"]):
        assert 0.3 < np.mean(values == 0) < 0.95
