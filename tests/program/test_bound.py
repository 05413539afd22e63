"""The bound is never below the true error, also for singular solutions and narrow sources."""
import numpy as np
import pytest

from harness import assert_bounds_hold, assert_peak_bound_holds
from meshes import Grid, box, dimension, l_shape
from solutions import (FORCING, corner_singularity, evaluate, free_source, free_wave,
                       gauss_rule, manufactured, standing_benchmark)

OPEN_LINE = box("line", 40, -8, 8) | {"Problem/Absorbing boundaries": "xmin, xmax",
                                      "Problem/Final time": 10, "Estimator/Damping": [0.2, 1]}


@pytest.mark.parametrize("cell_type", ["triangle", "quadrilateral"])
def test_the_bound_holds_for_a_singular_solution(wavebound, cell_type):
    table = wavebound(
        l_shape(cell_type, 4).write(wavebound.directory) | manufactured(*corner_singularity())
        | {"Problem/Final time": 2, "Study/Levels": 3, "Study/Degrees": [1, 2],
           "Estimator/Damping": [0.3, 2]}).table("convergence")
    assert table["order_error"][-1] == pytest.approx(2 / 3, abs=0.1)
    assert_bounds_hold(table)


@pytest.mark.parametrize("cell_type, subdivisions, degree", [
    ("line", 64, 3), ("triangle", 8, 2), ("hexahedron", 3, 2)])
def test_a_tighter_solver_leaves_three_digits(wavebound, cell_type, subdivisions, degree):
    grid = Grid(cell_type, subdivisions, 0, 10).distort(np.random.default_rng(0))
    case = grid.write(wavebound.directory) | standing_benchmark(2) | {
        "Discretization/Degree": degree, "Discretization/CFL fraction": 0.2,
        "Estimator/Damping": [0.05, 1]}
    tight = wavebound(case | {"Discretization/Solver tolerance": 1e-12}, output="tight")
    usual = wavebound(case)
    for result, wanted in zip(usual.summary["results"], tight.summary["results"], strict=True):
        for key in ("R", "M", "estimate", "error", "bound_direct"):
            assert result[key] == pytest.approx(wanted[key], rel=5e-4), key
    # The bound counts what the solver leaves.
    bound, left = usual.summary["peak_bound"], usual.summary["peak_parts"]["solver"]
    assert bound - left == pytest.approx(tight.summary["peak_bound"], rel=5e-4)
    assert left < 0.01 * bound


@pytest.mark.parametrize("cell_type", ["tetrahedron", "quadrilateral"])
def test_the_constant_does_not_depend_on_the_partition(wavebound, cell_type):
    grid = l_shape(cell_type, 12 // dimension(cell_type)).distort(np.random.default_rng(1))
    case = grid.write(wavebound.directory) | FORCING | {"Discretization/Degree": 1}
    serial, parallel = (wavebound(case, ranks=ranks).result["approximation_constant"]
                        for ranks in (1, 3))
    assert parallel == pytest.approx(serial, rel=1e-6)


@pytest.mark.parametrize("as_function", [False, True])
def test_a_source_much_narrower_than_a_cell_is_integrated(wavebound, as_function):
    width = 1e-3
    source = free_source(width)
    if as_function:
        source = {"Source/Function": " * ".join(source.values())}
    run = wavebound(OPEN_LINE | source | {
        "Mesh/Lower corner": -7.87, "Problem/Exact solution": free_wave(width=width),
        "Discretization/CFL fraction": 0.4, "Output/Receivers": 3})
    trace = run.table("receivers")
    expected = evaluate(free_wave(width=width), x=3, t=trace["time"])
    assert trace["receiver_1"] == pytest.approx(expected, abs=0.01 * expected.max())
    assert_bounds_hold(run.summary["results"])


def test_a_narrow_source_in_three_dimensions_has_its_full_strength(wavebound):
    # Between Neumann walls the mean of u is the source's integral, integrated twice in time.
    width = 0.004
    run = wavebound(box("hexahedron", 1) | {
        "Problem/Neumann boundaries": "xmin, xmax, ymin, ymax, zmin, zmax",
        "Problem/Final time": 1, "Discretization/Degree": 1, "Output/Receivers": "0.5, 0.5, 0.5",
        "Source/Wavelet": "30*t^4", "Source/Shape": f"gaussian(0.31, 0.62, 0.44, {width})",
        "Discretization/Time step": 0.01})
    assert run.table("receivers")["receiver_1"][-1] == pytest.approx((np.pi**0.5 * width)**3,
                                                                     rel=1e-3, abs=0)
    assert run.result["bound"] > 0


def test_a_pulse_between_two_steps_is_counted(wavebound):
    duration = 1e-3
    source = free_source(duration=duration)
    run = wavebound(OPEN_LINE | source | {"Discretization/Time step": 0.09,
                                          "Problem/Exact solution": free_wave(duration=duration)})
    t, weights = gauss_rule(4 - 6 * duration, 4 + 6 * duration)
    for result in run.summary["results"]:
        damped = evaluate(source["Source/Wavelet"], t=t) * np.exp(-result["damping"] * t)
        assert result["eta_f"]**2 == pytest.approx(weights @ damped**2 * (np.pi / 2)**0.5, rel=1e-4)
    assert_bounds_hold(run.summary["results"])


@pytest.mark.parametrize("settings, warning", [
    ({"Mesh/Subdivisions": 4}, "under-resolved"),
    ({"Source/Wavelet": "cos(t)"}, "does not start smoothly"),
    ({"Source/Shape": "x > 100"}, "solution is zero")])
def test_warnings(wavebound, settings, warning):
    run = wavebound(OPEN_LINE | free_source() | settings)
    general = [text for text in run.summary["warnings"] if "does nothing" not in text]
    assert [warning in text for text in general] == [True]
    assert warning in run.text


def test_an_estimate_far_below_the_error_comes_with_a_warning(wavebound):
    run = wavebound(box("line", 128, -10, 10) | {
        "Problem/Benchmark": "propagating", "Problem/Final time": 300, "Estimator/Damping": 0.01,
        "Discretization/Degree": 1, "Discretization/CFL fraction": 0.1})
    assert run.result["estimate"] < run.result["error"] / 2
    assert_bounds_hold([run.result])
    assert any("dispersion" in warning for warning in run.summary["warnings"])
    parts = run.summary["peak_parts"]
    assert max(parts, key=parts.get) == "dispersion"


def test_what_a_loose_solver_leaves_is_in_the_bound(wavebound):
    run = wavebound(box("triangle", 8, 0, 10) | standing_benchmark() | {
        "Discretization/Degree": 4, "Discretization/Solver tolerance": 0.1})
    assert_peak_bound_holds(run)
    assert run.summary["peak_parts"]["solver"] > run.summary["peak_bound"] / 2
    assert "Solver tolerance" in run.text
