"""Studies show the orders that the theory predicts, against benchmarks and users' solutions."""
import numpy as np
import pytest

from harness import BAD_INPUT, assert_bounds_hold, assert_same_results
from meshes import box, dimension, l_shape
from solutions import (PULSE, bubble, evaluate, free_source, free_wave, gauss_rule, manufactured,
                       standing_benchmark)

# u = t^4 sin(πx) sin(xt) is no finite sum of products of a wavelet and a shape.
ENTANGLED = {
    "Problem/Exact solution": "t^4 * sin(pi*x) * sin(x*t)",
    "Source/Function": "sin(pi*x) * (sin(x*t) * (12*t^2 + t^4*(pi^2 + t^2 - x^2))"
                       " + 8*t^3*x*cos(x*t)) - 2*pi*t^5*cos(pi*x)*cos(x*t)"}


def observed_order(rows, quantity, against="mesh_size"):
    """Between the last two rows."""
    return np.diff(np.log(rows[quantity]))[-1] / np.diff(np.log(rows[against]))[-1]


@pytest.mark.parametrize("cell_type, coarsest, levels, degrees", [
    ("line", 4, 4, [1, 2, 3, 4]), ("triangle", 4, 3, [1, 2, 3]),
    ("quadrilateral", 4, 3, [1, 2, 3]),
    ("tetrahedron", 10, 2, [1]), ("tetrahedron", 6, 2, [2]), ("hexahedron", 8, 2, [1, 2]),
    ("tetrahedron", 6, 2, [3])])
def test_orders_in_space(wavebound, cell_type, coarsest, levels, degrees):
    # The step must be short for the error in space to dominate, the more so the higher the degree.
    fraction = {1: 0.5, 2: 0.3, 3: 0.02, 4: 0.002}[degrees[-1]]
    if cell_type == "tetrahedron":
        fraction = max(fraction, 0.1)
    table = wavebound(box(cell_type, coarsest, 0, 10) | standing_benchmark(final_time=6) | {
        "Study/Levels": levels, "Study/Degrees": degrees, "Discretization/CFL fraction": fraction,
        "Estimator/Damping": 1, "Estimator/Compute": "estimate"}).table("convergence")
    for degree in degrees:
        rows = table[table["degree"] == degree]
        assert list(rows["level"]) == list(range(levels))
        assert np.all(rows["cells"][1:] == 2**dimension(cell_type) * rows["cells"][:-1])
        for quantity in ("error", "R"):
            order = observed_order(rows, quantity)
            assert order == pytest.approx(degree, abs=0.2), quantity
            assert rows[f"order_{quantity}"][-1] == pytest.approx(order)
        assert observed_order(rows, "M", "time_step") == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize("cell_type, subdivisions", [
    ("line", 8), ("triangle", 4), ("quadrilateral", 4), ("tetrahedron", 2), ("hexahedron", 3)])
def test_orders_in_time(wavebound, cell_type, subdivisions):
    table = wavebound(box(cell_type, subdivisions, 0, 10) | standing_benchmark() | {
        "Study/CFL fractions": [0.2, 0.1], "Estimator/Damping": 0.2,
        "Estimator/Compute": "estimate"}).table("convergence")
    assert np.all(table["time_step"] >= 0.03)
    assert observed_order(table, "M", "time_step") == pytest.approx(2, abs=0.05)
    assert observed_order(table, "eta_f", "time_step") == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize("cell_type, coarsest, limit", [
    ("line", 16, 1.01), ("quadrilateral", 8, 1.02), ("hexahedron", 3, 1.1), ("triangle", 8, 1.15),
    ("tetrahedron", 3, 1.15)])
def test_the_estimate_becomes_sharp_for_degree_one(wavebound, cell_type, coarsest, limit):
    run = wavebound(box(cell_type, coarsest, 0, 10) | standing_benchmark(final_time=6) | {
        "Study/Levels": 3, "Discretization/Degree": 1, "Discretization/CFL fraction": 0.2,
        "Estimator/Damping": 1, "Estimator/Compute": "estimate"})
    table = run.table("convergence")
    assert table["effectivity"] == pytest.approx(table["estimate"] / table["error"])
    assert 0.99 < table["effectivity"][-1] < limit
    assert table["effectivity"][-1] < table["effectivity"][0]
    assert f" {table['effectivity'][-1]:.2f}" in run.text
    assert run.result["error"] == pytest.approx(table["error"][-1], rel=1e-10)


def test_a_step_that_falls_faster_keeps_the_order_of_cubics(wavebound):
    table = wavebound(box("line", 32, -10, 10) | {
        "Problem/Benchmark": "propagating", "Problem/Final time": 1000, "Discretization/Degree": 3,
        "Estimator/Damping": [1, 0.5], "Study/Levels": 3, "Study/Time step scaling": "h^1.5",
        "Study/Courant numbers": 0.15, "Study/Negligible tail": 5e-6}).table("convergence")
    assert list(table["damping"]) == [1, 0.5] * 3
    assert table["time_step"][::2] == pytest.approx(0.9 * 0.15 * 20 / 32 / 8**(np.arange(3) / 2))
    end = -np.log(5e-6) / 0.5
    assert np.all((end <= table["final_time"]) & (table["final_time"] < end + table["time_step"]))
    assert table["order_error"][-2:] == pytest.approx(3, abs=0.1)
    assert_bounds_hold(table)


def test_a_users_solution_measures_the_same_as_the_benchmark(wavebound):
    mesh = box("line", 40, -16, 16) | {"Problem/Final time": 10, "Estimator/Damping": [0.1, 1]}
    benchmark = wavebound(mesh | {"Problem/Benchmark": "propagating"}, output="benchmark")
    own = wavebound(mesh | free_source() | {"Problem/Exact solution": free_wave()}, ranks=2)
    assert {"error", "e_U", "ex_u", "et_w"} <= own.result.keys()
    assert_same_results(own, benchmark, 1e-3)


@pytest.mark.parametrize("case", [
    box("line", 16) | ENTANGLED, box("triangle", 2) | manufactured(*bubble(2))],
    ids=["not separable", "separable"])
def test_manufactured_solutions_converge(wavebound, case):
    table = wavebound(case | {"Problem/Final time": 1.5, "Study/Levels": 3,
                              "Discretization/CFL fraction": 0.3}).table("convergence")
    assert observed_order(table, "error") == pytest.approx(2, abs=0.1)
    assert_bounds_hold(table)


def test_the_error_of_no_solution_is_the_norm_of_the_exact_one(wavebound):
    formula = ENTANGLED["Problem/Exact solution"]
    run = wavebound(box("line", 8) | {
        "Problem/Final time": 2, "Problem/Density": 3, "Problem/Wave speed": 2,
        "Problem/Exact solution": formula, "Source/Wavelet": PULSE, "Source/Shape": 1e-12,
        "Estimator/Damping": 0.7})
    (x, x_weights), (t, t_weights) = gauss_rule(0, 1), gauss_rule(0, 2)

    def squared_derivative(dx, dt):
        # By the complex step.
        values = evaluate(formula, x=x[:, None] + 1e-20j * dx, t=t + 1e-20j * dt).imag / 1e-20
        return x_weights @ values**2 @ (t_weights * np.exp(-2 * 0.7 * t))

    expected = np.sqrt(3 * squared_derivative(0, 1) + 3 * 2**2 * squared_derivative(1, 0))
    assert run.result["error"] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("settings, blamed", [
    ({"Problem/Wave speed": 2}, "Problem/Wave speed"),
    ({"Problem/Neumann boundaries": "xmin"}, "Problem/Neumann boundaries"),
    ({"Problem/Absorbing boundaries": "xmin, xmax", "Mesh/Dimension": 1}, "Problem/Absorbing"),
    ({"Problem/Benchmark": "propagating", "Mesh/Lower corner": -2}, "not negligible"),
    ({"Source/Function": "t^4"}, "Source/Function")])
def test_a_benchmark_that_would_not_be_exact_is_refused(wavebound, settings, blamed):
    case = {"Problem/Benchmark": "standing", "Problem/Final time": 1} | settings
    assert blamed in wavebound(case, status=BAD_INPUT).message


def test_a_benchmark_needs_a_mesh_that_fills_its_box(wavebound):
    case = l_shape("triangle").write(wavebound.directory) | standing_benchmark()
    assert "does not fill its bounding box" in wavebound(case, status=BAD_INPUT).message
