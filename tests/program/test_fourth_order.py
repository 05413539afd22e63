"""The scheme of order 4: its rates, its stability limit and its energy."""
import re

import numpy as np
import pytest

from harness import (BAD_INPUT, STOPPED_EARLY, assert_peak_bound_holds, assert_same_results,
                     assert_same_table)
from meshes import box
from solutions import FORCING, bubble, free_source, free_wave

FOURTH = {"Discretization/Time order": 4}


def orders(wavebound, case, steps, inexactness=0):
    """Of the error and of the bound, between each two of the steps."""
    values = []
    for step in steps:
        run = wavebound(case | FOURTH | {"Discretization/Time step": step})
        assert_peak_bound_holds(run, inexactness)
        values.append([run.summary["peak_error"], run.summary["peak_bound"]])
    return np.diff(np.log(values), axis=0) / np.diff(np.log(steps))[:, None]


@pytest.mark.parametrize("cell_type, dim, degree, mass", [
    ("line", 1, 2, "consistent"), ("triangle", 2, 4, "consistent"),
    ("quadrilateral", 2, 3, "lumped"), ("hexahedron", 3, 2, "consistent")])
def test_error_and_bound_have_order_4(wavebound, cell_type, dim, degree, mass):
    # The space holds the solution, so all of the error is that of the steps.
    shape, minus_laplacian = bubble(dim)
    case = box(cell_type, 1) | {
        "Source/Wavelet": "30*sin(t)^4 - 36*sin(t)^6; sin(t)^6",
        "Source/Shape": f"{shape}; {minus_laplacian}",
        "Problem/Exact solution": f"sin(t)^6*{shape}",
        "Problem/Final time": 4, "Discretization/Degree": degree,
        "Discretization/Mass matrix": mass, "Discretization/Solver tolerance": 1e-13}
    assert orders(wavebound, case, [0.025, 0.0125, 0.00625]) == pytest.approx(4, abs=0.25)


def test_an_absorbing_boundary_has_order_2(wavebound):
    case = box("line", 24, -8, 8) | free_source(duration=0.7) | {
        "Problem/Absorbing boundaries": "xmin, xmax", "Problem/Final time": 16,
        "Problem/Exact solution": free_wave(duration=0.7), "Discretization/Degree": 8,
        "Discretization/Mass matrix": "lumped"}
    away_from_rest = 2 * np.exp(-16 / 0.7**2)
    assert orders(wavebound, case, [0.02, 0.01, 0.005], away_from_rest) == pytest.approx(2, abs=0.2)


def spectral_radius(step, n):
    """Of one step on n lumped linear cells of the unit interval, with one free end."""
    masses = np.append(np.ones(n - 1), 0.5) / n
    stiffness = n * (np.diag(2 * n * masses) - np.eye(n, k=1) - np.eye(n, k=-1))
    effective = stiffness - step**2 / 12 * (stiffness / masses) @ stiffness
    row = np.hstack([2 * np.eye(n) - step**2 * effective / masses[:, None], -np.eye(n)])
    return np.abs(np.linalg.eigvals(np.vstack([row, np.eye(n, 2 * n)]))).max()


def test_the_stability_limit_is_close_to_the_true_one(wavebound):
    n = 12
    case = box("line", n) | FORCING | FOURTH | {
        "Problem/Neumann boundaries": "xmax", "Discretization/Degree": 1,
        "Discretization/Mass matrix": "lumped"}
    limit = wavebound(case).summary["critical_time_step"]
    assert spectral_radius(limit, n) < 1 + 1e-9 < spectral_radius(1.03 * limit, n)
    refusal = wavebound(case | {"Discretization/Time step": 1.03 * limit}, status=BAD_INPUT).message
    assert float(re.search(r"largest stable one is ([\d.e-]*\d)", refusal)[1]) <= limit


@pytest.mark.parametrize("mass", ["consistent", "lumped"])
@pytest.mark.parametrize("absorbing", ["", "xmin, xmax, ymax"])
def test_the_energy_never_grows_in_a_long_run_at_the_limit(wavebound, absorbing, mass):
    run = wavebound(box("quadrilateral", 3) | FOURTH | {
        "Source/Wavelet": "ricker(4)", "Source/Shape": "gaussian(0.3, 0.6, 0.1)",
        "Problem/Absorbing boundaries": absorbing, "Problem/Final time": 600,
        "Discretization/Degree": 3, "Discretization/Mass matrix": mass,
        "Discretization/CFL fraction": 0.999, "Estimator/Compute": "none"})
    energy = run.table("history")["energy"][1:]
    assert run.summary["steps"] > 5000 and energy[0] > 0
    if absorbing:
        assert energy.max() == energy[0] and abs(energy[-1]) < 0.1 * energy[0]
    else:
        assert energy == pytest.approx(energy[0], rel=1e-6)


@pytest.mark.parametrize("case", [
    box("triangle", 3) | {"Discretization/Degree": 3},
    box("quadrilateral", 3) | {"Discretization/Mass matrix": "lumped",
                               "Mesh/Refine where": "x + y < 0.8"}], ids=["triangle", "hanging"])
def test_ranks_and_a_restart_change_nothing(wavebound, case):
    case = case | FORCING | FOURTH | {
        "Problem/Final time": 12, "Problem/Absorbing boundaries": "xmax",
        "Problem/Attenuation": 0.1, "Output/Receivers": "0.3, 0.4"}
    whole = wavebound(case, output="whole")
    wavebound(case, "--set", "Output/Wall time limit=1e-9", ranks=3, status=STOPPED_EARLY)
    resumed = wavebound(case, "--resume", ranks=2)
    assert_same_results(resumed, whole, 1e-4)
    assert resumed.summary["peak_bound"] == pytest.approx(whole.summary["peak_bound"], rel=1e-4)
    assert_same_table(resumed, whole, "receivers")
