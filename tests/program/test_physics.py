"""Materials, boundaries, lumping, wavelets and receivers, against closed forms."""
import numpy as np
import pytest

from harness import BAD_INPUT, assert_bounds_hold
from meshes import CELL_TYPES, SIDES, Grid, box, dimension
from solutions import FORCING, SMALL_CASE, evaluate, free_source, free_wave

POSITIONS = [-3.3, 0.4, 4.1, 7.7]
DAMPINGS = {"Estimator/Damping": [0.05, 0.3, 1]}


def channel(cell_type, mass):
    """From x = -8 to 10, one cell wide, with a face at x = 6."""
    dim, simplex = CELL_TYPES[cell_type]
    degree, length = (1, 144) if simplex and mass == "lumped" else (2, 45) if simplex else (3, 27)
    width = 18 / length
    grid = Grid(cell_type, [length, 1, 1][:dim], [-8, 0, 0][:dim], [10, width, width][:dim])
    return grid, free_source() | DAMPINGS | {
        "Problem/Neumann boundaries": SIDES[2:2 * dim], "Problem/Final time": 18,
        "Discretization/Degree": degree, "Discretization/Mass matrix": mass,
        "Discretization/Time step": 0.015,
        "Output/Receivers": "; ".join(f"{x}" + ", 0.1" * (dim - 1) for x in POSITIONS)}


def assert_traces(run, formulas, accuracy=0.01):
    """Each receiver follows its formula in t, to a fraction of the largest amplitude."""
    traces = run.table("receivers")
    assert traces["time"] == pytest.approx(
        np.arange(run.summary["steps"] + 1) * run.summary["time_step"])
    expected = np.array([evaluate(formula, t=traces["time"]) for formula in formulas])
    recorded = np.array([traces[name] for name in traces.dtype.names[1:]])
    np.testing.assert_allclose(recorded, expected, rtol=0, atol=accuracy * np.abs(expected).max())


@pytest.mark.parametrize("mass", ["consistent", "lumped"])
@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_an_interface_reflects_and_transmits_between_absorbing_ends(wavebound, cell_type, mass):
    density, speed = 2, 1.5
    reflection = (1 - density * speed) / (1 + density * speed)

    def near(x):
        return f"{free_wave(x)} + {reflection} * {free_wave(f'12 - {x}')}"

    def far(x):
        return f"{1 + reflection} * {free_wave(6, f't - ({x} - 6)/{speed}')}"

    grid, case = channel(cell_type, mass)
    run = wavebound(grid.write(wavebound.directory, lambda centre: 1 + (centre[0] > 6)) | case | {
        "Problem/Density": f"1: 1, 2: {density}", "Problem/Wave speed": f"1: 1, 2: {speed}",
        "Problem/Absorbing boundaries": "xmin, xmax",
        "Problem/Exact solution": f"if(x < 6, {near('x')}, {far('x')})"},
        ranks=2 if dimension(cell_type) == 2 else 1)
    assert_traces(run, [near(x) if x < 6 else far(x) for x in POSITIONS])
    assert_bounds_hold(run.summary["results"])
    assert run.result["error"] < 0.05 * run.result["solution_norm"]
    assert run.summary["peak_error"] <= run.summary["peak_bound"]
    assert "for the problem with these absorbing boundaries" in run.text


@pytest.mark.parametrize("neumann, mass", [
    ([], "lumped"), (["xmax"], "consistent"), (["xmin", "xmax"], "lumped")])
def test_walls_reflect_with_their_sign(wavebound, neumann, mass):
    left, right = (1 if side in neumann else -1 for side in ("xmin", "xmax"))

    def images(x):
        return (f"{free_wave(x)} + {left} * {free_wave(f'{x} + 16')}"
                f" + {right} * {free_wave(f'20 - {x}')}")

    grid, case = channel("line", mass)
    run = wavebound(grid.write(wavebound.directory) | case | {
        "Problem/Neumann boundaries": neumann, "Problem/Final time": 22,
        "Problem/Exact solution": images("x")})
    assert_traces(run, map(images, POSITIONS))
    assert_bounds_hold(run.summary["results"])
    assert run.summary["peak_error"] <= run.summary["peak_bound"]
    assert "bound (by duality), the sum of" in run.text


@pytest.mark.parametrize("mass", ["consistent", "lumped"])
def test_a_pulse_leaves_through_absorbing_ends(wavebound, mass):
    run = wavebound(box("line", 8, -8, 8) | DAMPINGS | {
        "Problem/Benchmark": "propagating", "Problem/Absorbing boundaries": "xmin, xmax",
        "Problem/Final time": 20, "Discretization/Mass matrix": mass, "Study/Levels": 5,
        "Study/Degrees": [1, 2], "Output/Receivers": "-8; 0.3; 5"})
    assert_traces(run, [free_wave(x) for x in (-8, 0.3, 5)], 1e-3)
    table = run.table("convergence")
    assert_bounds_hold(table)
    assert table["order_error"][-1] == pytest.approx(2, abs=0.1)
    energy = run.table("history")["energy"]
    assert energy[-1] < 1e-6 * energy.max()


def test_a_spherical_wave_before_its_first_reflection(wavebound):
    def spherical(r):
        return f"({free_wave(r - 1e-4)} - {free_wave(r + 1e-4)}) / 2e-4 / {2 * r}"

    points = [(1, 0, 0), (0.7, 1.1, 0.4), (1.5, 1.2, 1.9)]
    # One octant of space, by symmetry.
    run = wavebound(box("hexahedron", 6, 0, 7) | free_source() | {
        "Source/Shape": "gaussian(0, 0, 0, 1)", "Problem/Neumann boundaries": "xmin, ymin, zmin",
        "Problem/Final time": 9, "Discretization/Degree": 4, "Discretization/Mass matrix": "lumped",
        "Discretization/Time step": 0.025, "Estimator/Compute": "none",
        "Output/Receivers": "; ".join(str(point)[1:-1] for point in points)}, ranks=2)
    assert_traces(run, map(spherical, np.linalg.norm(points, axis=1)), 2e-3)


RICKER_PHASE = "(pi*2*(t - 1.75/2))"
RICKER_RESPONSE = f"-exp(-{RICKER_PHASE}^2) / (2 * (pi*2)^2)"


@pytest.mark.parametrize("wavelet, integrated_twice", [
    ("ricker(2)", RICKER_RESPONSE), ("table(ricker.csv)", RICKER_RESPONSE),
    ("gaussian_derivative(2)",
     "sqrt(2*exp(1)*pi)/4 * (1 + erf(sqrt(2)*pi*2*(t - 1.25/2))) / (2 * (pi*2)^2)")],
    ids=["ricker", "table", "gaussian_derivative"])
def test_a_uniform_force_moves_a_free_body(wavebound, wavelet, integrated_twice):
    times = np.linspace(0, 2, 401)
    values = evaluate(f"(1 - 2*{RICKER_PHASE}^2) * exp(-{RICKER_PHASE}^2)", t=times)
    rows = "".join(f"{t:.3f};{value:.12E}\r\n" for t, value in zip(times, values))
    (wavebound.directory / "ricker.csv").write_text("time;force\r\n" + rows.replace(".", ","))
    motion = f"{integrated_twice} / 4"
    run = wavebound(box("triangle", 2) | {
        "Problem/Neumann boundaries": SIDES[:4], "Problem/Density": 4, "Problem/Final time": 2,
        "Problem/Exact solution": motion, "Source/Wavelet": wavelet, "Source/Shape": 1,
        "Discretization/Time step": 0.002, "Output/Receivers": "0.3, 0.8; 1, 1"})
    assert_traces(run, [motion] * 2, 1e-3)
    assert_bounds_hold([run.result])
    assert "points per wavelength" in run.text


@pytest.mark.parametrize("settings, words", [
    ({"Problem/Neumann boundaries": "top"}, ["top", "xmin", "ymax"]),
    ({"Problem/Neumann boundaries": "xmin", "Problem/Absorbing boundaries": 1}, ["xmin", "ymax"]),
    ({"Problem/Density": "41: 2"}, ["Density", "41", "42"]),
    ({"Problem/Wave speed": "41: 1, 42: 0"}, ["Wave speed", "41", "42", "positive"])])
def test_bad_labels_get_a_list_of_what_the_mesh_has(wavebound, settings, words):
    mesh = Grid("triangle", 2).write(wavebound.directory, lambda centre: 41 + (centre[0] > 0.5))
    message = wavebound(mesh | FORCING | settings, status=BAD_INPUT).message
    assert [word for word in words if word not in message] == []


def test_lumping_is_refused_on_simplices_above_degree_1(wavebound):
    case = SMALL_CASE | {"Mesh/Cell type": "simplex", "Discretization/Mass matrix": "lumped"}
    assert "degree 1" in wavebound(case, status=BAD_INPUT).message
