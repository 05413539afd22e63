"""Simplices of high degree, and the lumped mass with hanging nodes."""
import numpy as np
import pytest

from harness import assert_bounds_hold, assert_same_results
from meshes import Grid, box, dimension
from solutions import FORCING, RAMP, bubble, evaluate, manufactured, standing_benchmark
from vtk_files import Fields

HIGH_SIMPLICES = [("triangle", 3), ("triangle", 4), ("triangle", 5), ("triangle", 6),
                  ("tetrahedron", 3), ("tetrahedron", 4)]


def shuffled_grid(cell_type, subdivisions):
    """Distorted simplices, whose neighbours see their faces turned in every way."""
    random = np.random.default_rng(1)
    grid = Grid(cell_type, subdivisions).distort(random)
    grid.cells = [random.permutation(cell) for cell in grid.cells]
    return grid


@pytest.mark.parametrize("cell_type, degree", HIGH_SIMPLICES)
def test_a_polynomial_is_computed_and_drawn_exactly(wavebound, cell_type, degree):
    # It vanishes at x = 0 and has no slope across the other sides.
    shape, minus_laplacian = {
        3: ("(3*x - x^3)", "6*x"),
        4: ("x*(2 - x) * (1 + x*(2 - x))", "(-6 + 24*x - 12*x^2)"),
        5: ("x*(2 - x) * y^2*(3 - 2*y)", "(2*y^2*(3 - 2*y) - x*(2 - x)*(6 - 12*y))"),
        6: ("(3*x - x^3) * y^2*(3 - 2*y)", "(6*x*y^2*(3 - 2*y) - (3*x - x^3)*(6 - 12*y))")}[degree]
    dim = dimension(cell_type)
    free_sides = ["xmax", "ymin", "ymax", "zmin", "zmax"][:2 * dim - 1]
    run = wavebound(
        shuffled_grid(cell_type, 2).write(wavebound.directory)
        | manufactured(shape, minus_laplacian)
        | {"Problem/Neumann boundaries": free_sides, "Problem/Final time": 1,
           "Discretization/Degree": degree, "Discretization/Time step": 0.002,
           "Output/Snapshots": 1}, ranks=3)
    assert_bounds_hold(run.summary["results"])
    assert run.summary["dofs"] == (2 * degree + 1)**dim
    assert run.result["R"] < 1e-5 * run.result["solution_norm"]

    fields = Fields(run.snapshots()[0][1])
    for local in ([0.21, 0.13, 0.44], [0.6, 0.3, 0.05]):
        probes = fields.interpolate(fields.points, local)
        assert probes == pytest.approx(fields.interpolate(fields.points, local, linear=True))
        x, y, z = probes.T
        assert fields.interpolate(fields.point_data["u"], local) == pytest.approx(
            evaluate(f"{RAMP} * {shape}", x=x, y=y, z=z, t=1), abs=2e-5)


@pytest.mark.parametrize("cell_type, degree, coarsest, step", [
    ("triangle", 4, 2, 4e-3), ("triangle", 5, 2, 1e-3), ("triangle", 6, 2, 5e-4),
    ("tetrahedron", 4, 2, 2e-2)])
def test_orders_of_high_simplices(wavebound, cell_type, degree, coarsest, step):
    coarse, fine = (wavebound(box(cell_type, n, 0, 10) | standing_benchmark(final_time=4) | {
        "Discretization/Degree": degree, "Discretization/Time step": step, "Estimator/Damping": 1,
        "Estimator/Compute": "estimate"}, output=f"out{n}").result
        for n in (coarsest, 2 * coarsest))
    assert np.log2(coarse["error"] / fine["error"]) == pytest.approx(degree, abs=0.2)
    # On meshes this coarse R still holds some oscillation, which falls two orders faster.
    assert degree < np.log2(coarse["R"] / fine["R"]) < degree + 2
    assert fine["R"] < 2 * fine["error"]


@pytest.mark.parametrize("cell_type, degree", [("triangle", 6), ("tetrahedron", 4)])
def test_high_simplices_do_not_depend_on_the_ranks(wavebound, cell_type, degree):
    case = shuffled_grid(cell_type, 2).write(wavebound.directory) | FORCING | {
        "Problem/Absorbing boundaries": "xmax", "Problem/Final time": 0.5,
        "Discretization/Degree": degree}
    assert_same_results(wavebound(case, ranks=3), wavebound(case, output="serial"))


@pytest.mark.parametrize("cell_type, degree", [("quadrilateral", 1), ("quadrilateral", 4),
                                               ("hexahedron", 2)])
def test_lumping_with_hanging_nodes(wavebound, cell_type, degree):
    mesh = box(cell_type, 3) | {"Mesh/Refine where": "x + y < 0.9",
                                "Discretization/Degree": degree,
                                "Discretization/Mass matrix": "lumped"}
    run = wavebound(mesh | manufactured(*bubble(dimension(cell_type))) | {"Problem/Final time": 1})
    assert_bounds_hold(run.summary["results"])
    assert run.result["error"] < (0.4 if degree == 1 else 0.01) * run.result["solution_norm"]

    case = mesh | FORCING | {"Problem/Absorbing boundaries": "xmin, ymin"}
    assert_same_results(wavebound(case, ranks=3, output="parallel"),
                        wavebound(case, output="serial"))


def test_a_rank_may_have_no_cubic_triangle(wavebound):
    case = box("triangle", 1) | FORCING | {"Discretization/Degree": 3}
    assert_same_results(wavebound(case, ranks=3), wavebound(case, output="serial"))
