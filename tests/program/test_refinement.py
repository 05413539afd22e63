"""Asking for a tolerance returns a solution within it, at a cost near the least possible."""
import re

import numpy as np
import pytest

from harness import BAD_INPUT, STOPPED_EARLY, assert_bounds_hold, assert_same_results, overrides
from meshes import box, dimension, l_shape
from reference_cases import CASES
from solutions import FORCING, RAMP, corner_singularity, manufactured, standing_benchmark
from vtk_files import Fields

SLOW_FORCING = FORCING | {"Source/Wavelet": RAMP, "Problem/Final time": 3, "Estimator/Damping": 1}


def relative_bound(run):
    return run.result["bound"] / run.result["solution_norm"]


def assert_met_economically(run, tolerance):
    table = run.table("convergence")
    cycles = table[np.isclose(table["damping"], run.result["damping"])]
    assert relative_bound(run) <= tolerance < cycles["relative_bound"][:-1].min()
    costs = cycles["dofs"] * cycles["steps"]
    assert costs[:-1].sum() <= 2 * costs[-1]


def rate_in_unknowns(rows):
    return -np.polyfit(np.log(rows["dofs"]), np.log(rows["R"]), 1)[0]


@pytest.mark.parametrize("cell_type", ["triangle", "quadrilateral"])
def test_the_optimal_rate_returns_on_the_l_shape(wavebound, cell_type):
    case = l_shape(cell_type, 4).write(wavebound.directory) | SLOW_FORCING
    adaptive = wavebound(case | {"Refinement/Tolerance": 0.007})
    uniform = wavebound(case | {"Study/Levels": 4, "Estimator/Compute": "estimate"},
                        output="uniform").table("convergence")
    # Degree 2 allows R ~ 1 / unknowns; the corner holds uniform meshes to the power 1/3.
    assert rate_in_unknowns(adaptive.table("convergence")[-3:]) > 0.9
    assert rate_in_unknowns(uniform[-2:]) < 0.45
    assert adaptive.result["R"] * adaptive.summary["dofs"] < (uniform["R"] * uniform["dofs"])[-1]
    assert_met_economically(adaptive, 0.007)


@pytest.mark.parametrize("case, tolerance", [
    (box("line", 4, -10, 10) | {"Problem/Benchmark": "propagating", "Problem/Final time": 12,
                                "Estimator/Damping": 0.2}, 0.002),
    (box("triangle", 2, 0, 10) | standing_benchmark([1, 2]), 0.03),
    (box("quadrilateral", 4, -6, 6) | {"Problem/Benchmark": "propagating", "Problem/Final time": 7,
                                       "Estimator/Damping": 1}, 0.03),
    (box("tetrahedron", 2, 0, 10) | standing_benchmark(1, 6) | {"Estimator/Damping": 1}, 0.15)],
    ids=["line", "triangle", "quadrilateral", "tetrahedron"])
def test_the_true_error_is_within_the_tolerance(wavebound, case, tolerance):
    run = wavebound(case | {"Refinement/Tolerance": tolerance})
    assert run.result["error"] <= tolerance * run.result["solution_norm"]
    assert_bounds_hold(run.table("convergence"))
    assert_met_economically(run, tolerance)


def test_the_true_error_of_a_singular_solution_is_within_the_tolerance(wavebound):
    run = wavebound(l_shape("quadrilateral").write(wavebound.directory) | SLOW_FORCING
                    | manufactured(*corner_singularity()) | {"Refinement/Tolerance": 0.02}, ranks=2)
    assert run.result["error"] <= 0.02 * run.result["solution_norm"]
    assert_bounds_hold(run.table("convergence"))


def test_one_percent_on_the_unstructured_l_shape_takes_at_most_6000_unknowns(wavebound):
    run = wavebound(CASES / "core-gmsh-lshape-k2.prm", *overrides({
        "Discretization/Time step": "automatic", "Refinement/Tolerance": 0.01,
        "Output/Snapshots": 2}))
    assert run.summary["dofs"] <= 6000
    assert_met_economically(run, 0.01)
    assert [Fields(path).n_cells for _, path in run.snapshots()] == [run.summary["cells"]] * 2


@pytest.mark.parametrize("key, limit", [("Maximum cycles", 2), ("Maximum unknowns", 400)])
def test_a_limit_ends_the_loop_with_the_best_result(wavebound, key, limit):
    run = wavebound(l_shape("triangle").write(wavebound.directory) | SLOW_FORCING
                    | {"Refinement/Tolerance": 1e-4, f"Refinement/{key}": limit},
                    status=STOPPED_EARLY)
    table = run.table("convergence")
    assert 1 < (len(table) if key == "Maximum cycles" else table["dofs"].max()) <= limit
    assert relative_bound(run) == pytest.approx(table["relative_bound"].min())
    stated = re.search(rf"is not met: .*{key}.* at most (\S+) %", run.text)[1]
    assert 1 <= float(stated) / 100 / relative_bound(run) <= 1.01


@pytest.mark.parametrize("cell_type, tolerance", [
    ("triangle", 0.05), ("quadrilateral", 0.05), ("tetrahedron", 0.4), ("hexahedron", 0.2)])
def test_the_final_mesh_reproduces_the_last_cycle_on_one_rank(wavebound, cell_type, tolerance):
    mesh = l_shape(cell_type).write(wavebound.directory, lambda centre: 1 + (centre[1] > 0))
    case = mesh | SLOW_FORCING | {
        "Problem/Density": "1: 1, 2: 1.5", "Refinement/Tolerance": tolerance,
        "Problem/Neumann boundaries": "xmin" + ", zmin, zmax" * (dimension(cell_type) == 3),
        "Output/Snapshots": 1}
    run = wavebound(case | {"Mesh/Refine where": "x < 0 && y > 0"}, ranks=3)
    assert len(run.table("convergence")) > 1
    indicators = Fields(run.directory / "indicators.pvtu")
    dim = dimension(cell_type)
    origin, *ends = (indicators.interpolate(indicators.points[:, :dim], list(corner))
                     for corner in np.eye(dim + 1, 3, -1))
    volumes = np.abs(np.linalg.det(np.stack(ends, axis=1) - origin[:, None]))
    assert volumes.max() > 1.9 * volumes.min(), "the mesh is not graded"

    again = wavebound(case | {"Mesh/File": run.directory / "final_mesh.msh",
                              "Discretization/Time step": run.summary["time_step"],
                              "Refinement/Tolerance": "off"}, output="again")
    assert_same_results(again, run)


def test_a_jump_in_the_source_does_not_shorten_the_step_for_ever(wavebound):
    run = wavebound(box("quadrilateral", 8, -1, 1) | {
        "Problem/Final time": 3, "Source/Wavelet": "ricker(0.7)", "Estimator/Damping": 2,
        "Source/Shape": "1 + 0.2*(x + 0.37*y < 0.2)", "Refinement/Tolerance": 0.01,
        "Refinement/Maximum unknowns": 1000, "Refinement/Maximum cycles": 7}, status=STOPPED_EARLY)
    assert "Maximum unknowns" in run.text


def test_the_loop_does_not_replace_its_own_input(wavebound):
    case = {"Problem/Final time": 3, "Source/Wavelet": "ricker(1.5)",
            "Source/Shape": "gaussian(0.2, 0.15)", "Refinement/Tolerance": 0.2}
    saved = wavebound(box("line", 16, -1, 1) | case).directory / "final_mesh.msh"
    content = saved.read_bytes()
    assert "own input" in wavebound(case | {"Mesh/File": saved}, status=BAD_INPUT).message
    assert saved.read_bytes() == content
