"""Sources that jump, move, hide or sit in a point."""
import re

import numpy as np
import pytest

from harness import BAD_INPUT, assert_same_results, assert_same_table
from meshes import CELL_TYPES, Grid, box, dimension
from solutions import RAMP, RAMP_ACCELERATION, SMALL_CASE, evaluate, gauss_rule


def assert_guaranteed(run):
    history = run.table("history")
    assert 0 < run.result["error"] <= run.result["bound"]
    assert run.summary["peak_error"] <= run.summary["peak_bound"]
    assert np.all(history["error_now"][1:] <= history["bound_now"][1:])


def assert_falls(coarse, fine, factor):
    assert fine.result["bound"] < factor * coarse.result["bound"]
    assert fine.summary["peak_bound"] < factor * coarse.summary["peak_bound"]


def box_response(half_width):
    """By d'Alembert's formula, for the source t^2 (abs(x) < half_width) on the whole line."""
    def of_step(x):
        return f"(({x} > 0)*t^4/12 - sign({x})*max(t - abs({x}), 0)^4/24)"
    return f"{of_step(f'(x + {half_width})')} - {of_step(f'(x - {half_width})')}"


@pytest.mark.parametrize("source, order", [
    ({"Source/Wavelet": "t^2", "Source/Shape": "abs(x) < 0.37"}, 2),
    ({"Source/Function": "if(x > -0.37 && x < 0.37, t^2, 0)"}, 4),
    ({"Source/Function": "abs(t^2*(abs(x) < 0.37))"}, 2)], ids=["shape", "product", "general"])
def test_a_box_on_a_line(wavebound, source, order):
    case = source | {"Problem/Final time": 1.5, "Problem/Exact solution": box_response(0.37),
                     "Estimator/Damping": 1, "Discretization/Time order": order}
    coarse, fine = (wavebound(box("line", n, -2, 2) | case, output=f"out{n}") for n in (15, 60))
    assert_guaranteed(coarse)
    assert_guaranteed(fine)
    assert_falls(coarse, fine, 0.25)
    assert fine.result["bound"] < 4 * fine.result["error"]


def cap(dim, centre="x"):
    """max(0.6 - r², 0)², and minus its Laplacian, which jumps on a sphere."""
    square = " + ".join([f"({centre})^2", "y^2", "z^2"][:dim])
    return (f"max(0.6 - ({square}), 0)^2",
            f"({square} < 0.6) * ({4 * dim}*(0.6 - ({square})) - 8*({square}))")


def manufactured_cap(dim):
    shape, load = cap(dim)
    return {"Source/Wavelet": f"{RAMP_ACCELERATION}; {RAMP}", "Source/Shape": f"{shape}; {load}",
            "Problem/Exact solution": f"{RAMP} * {shape}", "Problem/Final time": 1,
            "Estimator/Damping": 1}


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_a_jump_on_a_sphere(wavebound, cell_type):
    dim = dimension(cell_type)
    # One octant, between its planes of symmetry.
    case = manufactured_cap(dim) | {"Problem/Neumann boundaries": ["xmin", "ymin", "zmin"][:dim]}
    coarse, fine = (wavebound(box(cell_type, n) | case, output=f"out{n}")
                    for n in ((2, 4) if dim == 3 else (4, 16)))
    assert_guaranteed(coarse)
    assert_guaranteed(fine)
    assert_falls(coarse, fine, 0.6 if dim == 3 else 0.25)
    assert fine.result["bound"] < 4 * fine.result["estimate"]


@pytest.mark.parametrize("cell_type", ["quadrilateral", "hexahedron"])
def test_a_jump_in_distorted_cells_on_several_ranks(wavebound, cell_type):
    dim = dimension(cell_type)
    mesh = Grid(cell_type, 8 if dim == 2 else 2).distort(np.random.default_rng(1))
    case = mesh.write(wavebound.directory) | manufactured_cap(dim) | {
        "Problem/Neumann boundaries": ["xmin", "ymin", "zmin"][:dim]}
    run = wavebound(case)
    assert_guaranteed(run)
    assert_same_results(wavebound(case, ranks=2, output="parallel"), run)


@pytest.mark.parametrize("cell_type, shape, volume", [
    ("triangle", "sqrt(x^2 + y^2) < 0.83", np.pi * 0.83**2),
    ("quadrilateral", "x^2 + y^2 < 1", np.pi),
    ("quadrilateral", "abs(x) + abs(y) < 0.9", 2 * 0.9**2),
    ("triangle", "max(abs(x), abs(y)) < 0.7", 1.4**2),
    ("hexahedron", "abs(x) < 0.7 && abs(y) < 0.4 && abs(z) < 0.9", 1.4 * 0.8 * 1.8),
    ("tetrahedron", "x^2 + y^2 + z^2 < 1", 4 * np.pi / 3)])
def test_ordinary_shapes_have_their_volume_and_a_close_bound(wavebound, cell_type, shape, volume):
    # Between Neumann walls the mean of u is the source's integral, integrated twice in time. Late
    # in the run the norm is that of its velocity: the waves gain no energy from so slow a source.
    dim = dimension(cell_type)
    run = wavebound(box(cell_type, 8 if dim == 2 else 3, -1.1, 1.2) | {
        "Problem/Neumann boundaries": [a + side for a in "xyz"[:dim] for side in ("min", "max")],
        "Problem/Wave speed": 30, "Problem/Final time": 1, "Estimator/Damping": 1,
        "Discretization/Degree": 1, "Source/Wavelet": "4*t^3", "Source/Shape": shape})
    expected = volume / 2.3**(dim / 2)
    assert run.summary["peak_norm"] == pytest.approx(expected, rel=0.002 if dim == 2 else 0.02)
    assert abs(run.summary["peak_norm"] - expected) < run.summary["peak_bound"] < 0.2 * expected


def moving(dim, power):
    """RAMP * max(0.6 - r², 0)^power around a moving centre. Its source has a jump, or a kink."""
    position = "(x - 0.4*t)"
    square = " + ".join([f"{position}^2", "y^2"][:dim])
    gap = f"(0.6 - ({square}))"
    first, second = f"{power}*{gap}^{power - 1}", f"{power * (power - 1)}*{gap}^{power - 2}"
    source = (f"{RAMP_ACCELERATION}*{gap}^{power} + 6.4*sin(t)^3*cos(t)*{position}*{first}"
              f" + {RAMP}*({second}*(0.64*{position}^2 - 4*({square})) + {2 * dim - 0.32}*{first})")
    if power > 2:
        source = source.replace(gap, f"max({gap}, 0)")
    return {"Source/Function": source if power > 2 else f"if({gap} > 0, {source}, 0)",
            "Problem/Exact solution": f"{RAMP} * max({gap}, 0)^{power}",
            "Problem/Final time": 1, "Estimator/Damping": 1}


@pytest.mark.parametrize("power, order, factor", [(2, 2, 0.6), (3, 4, 0.25)])
def test_a_moving_front_on_a_line(wavebound, power, order, factor):
    x = np.linspace(-1, 1.3, 201)
    case = moving(1, power) | {"Discretization/Time order": order, "Problem/Exact solution": "",
                               "Output/Receivers": "; ".join(map(str, x))}
    runs = [wavebound(box("line", n, -1, 1.3) | case, output=f"out{n}") for n in (12, 48)]
    assert_falls(*runs, factor)
    for run in runs:
        if order == 2:
            assert run.result["bound"] < 3 * run.result["estimate"]
        # No function through the errors at the receivers has less energy than the polygon.
        table, history = run.table("receivers"), run.table("history")
        t = table["time"][:, None]
        exact = np.sin(t)**4 * np.maximum(0.6 - (x - 0.4 * t)**2, 0)**power
        errors = np.array(table.tolist())[:, 1:] - exact
        least = np.sqrt((np.diff(errors)**2 / np.diff(x)).sum(axis=1))
        assert 0 < least.max() <= run.summary["peak_bound"]
        assert np.all(np.interp(history["time"], t[:, 0], least)[1:] <= history["bound_now"][1:])
        damped = np.sqrt(np.mean((least * np.exp(-t[:, 0]))**2))
        assert damped <= run.result["bound"]


@pytest.mark.parametrize("cell_type, sizes, power, order, factor", [
    ("quadrilateral", (4, 8), 2, 4, 0.85), ("triangle", (3, 6), 3, 2, 0.6)])
def test_a_moving_front_in_the_plane(wavebound, cell_type, sizes, power, order, factor):
    case = moving(2, power) | {"Discretization/Time order": order}
    coarse, fine = (wavebound(box(cell_type, n, -1, 1.3) | case, output=f"out{n}") for n in sizes)
    assert_guaranteed(coarse)
    assert_guaranteed(fine)
    assert_falls(coarse, fine, factor)


def test_a_moving_front_is_the_same_on_two_ranks(wavebound):
    case = box("line", 10, -1, 1.3) | moving(1, 2) | {"Problem/Exact solution": ""}
    assert_same_results(wavebound(case, ranks=2, output="parallel"), wavebound(case))


# Between Neumann walls the mean of u is the source's integral, integrated twice in time. The error
# is at least the norm of the mean velocity that the computed solution lacks.
CLOSED_LINE = box("line", 4) | {"Problem/Neumann boundaries": "xmin, xmax", "Estimator/Damping": 1,
                                "Problem/Final time": 1, "Source/Wavelet": "4*t^3"}


@pytest.mark.parametrize("source, mean_velocity", [
    ({"Source/Shape": "1 + 1e12*gaussian(0.5, 1e-12)"}, "(1 + sqrt(pi)) * t^4"),
    ({"Source/Shape": "1e11 * (x < 1e-11)"}, "t^4"),
    ({"Source/Shape": "sin(1e7*x) > 0.5"}, "t^4 / 3"),
    ({"Source/Wavelet": "", "Source/Function": "4e4*t^3*gaussian(0.37, 1e-4) + 1e12*(t > 1.001)"},
     "sqrt(pi) * t^4"),
    ({"Source/Wavelet": "", "Source/Function": "4e9*t^3*(abs(x - t/2) < 5e-10)"}, "t^4"),
    ({"Source/Wavelet": "1e15 * (t > 0.33) * (t < 0.33 + 1e-15)", "Source/Shape": 1}, "t > 0.33"),
    ({"Source/Wavelet": "8 * t^3 * sin(1e9*t)^2", "Source/Shape": 1}, "t^4"),
    ({"Source/Wavelet": "exp(-40 - ((t - 0.33)/1e-5)^2)", "Source/Shape": 1},
     "sqrt(pi) * 1e-5 * exp(-40) * (t > 0.34)")],
    ids=["at a vertex", "at the wall", "comb", "dwarfed", "moving", "instant", "fast", "faint"])
def test_a_hidden_source_is_in_the_bound(wavebound, source, mean_velocity):
    run = wavebound(CLOSED_LINE | source)
    t, weights = gauss_rule(0.34, 1)
    velocity = evaluate(mean_velocity, t=t)
    least_norm = np.sqrt(weights @ (velocity * np.exp(-t))**2)
    assert run.result["bound"] >= least_norm - run.result["solution_norm"]
    assert run.summary["peak_bound"] >= velocity.max() - run.summary["peak_norm"]


@pytest.mark.parametrize("settings, warning", [
    ({"Source/Shape": "x^(-0.25)"}, "unbounded"),
    ({"Source/Wavelet": "abs(t - 0.3317)^(-0.25)"}, "unbounded"),
    ({"Source/Function": "t^4 * abs(x - t/pi - 0.1)^(-0.25)"}, "unbounded"),
    ({"Source/Wavelet": "4e-170 * t^3"}, "too small to measure")],
    ids=["space", "time", "moving", "underflow"])
def test_a_source_without_a_bound_says_why(wavebound, settings, warning):
    run = wavebound(SMALL_CASE | box("line", 3) | settings | {"Study/Degrees": 1}, ranks=2)
    assert not [key for key in [*run.result, *run.summary, *run.table("convergence").dtype.names]
                if "bound" in key]
    history = run.table("history")
    if warning == "unbounded":
        assert np.isnan(history["bound"][-1])
    assert "No guarantee" in run.text and "at most" not in run.text
    assert any(warning in text for text in run.summary["warnings"])


def test_a_source_that_was_unbounded_gives_no_bound_after_resuming(wavebound):
    case = box("line", 2) | {"Estimator/Damping": 5, "Discretization/Time step": 0.04,
                             "Source/Wavelet": "t^4 * abs(t - 0.3317)^(-0.25)", "Source/Shape": 1}
    assert "bound" not in wavebound(case | {"Problem/Final time": 1}).result
    resumed = wavebound(case | {"Problem/Final time": 2}, "--resume")
    assert "bound" not in resumed.result and "could not be integrated" in resumed.text


def ricker(t):
    square = (np.pi * (t - 1.75))**2
    return (1 - 2 * square) * np.exp(-square)


def free_space_trace(dim, distance, t):
    """The wave of ricker(1) at a point, with unit speed and density."""
    if dim == 1:
        lag = t - distance - 1.75
        return lag * np.exp(-(np.pi * lag)**2) / 2
    if dim == 3:
        return ricker(t - distance) / (4 * np.pi * distance)
    angles, weights = gauss_rule(0, 3, 300)
    return ricker(t[:, None] - distance * np.cosh(angles)) @ weights / (2 * np.pi)


def point_case(cell_type, subdivisions, degree, size, source, receiver):
    dim = dimension(cell_type)
    return box(cell_type, subdivisions, -size, size) | {
        "Source/Wavelet": "ricker(1)", "Source/Shape": f"point({', '.join(map(str, source))})",
        "Output/Receivers": receiver, "Problem/Final time": 3.2,
        "Discretization/Degree": degree, "Discretization/Time order": 4,
        "Discretization/Mass matrix": "consistent" if CELL_TYPES[cell_type][1] else "lumped",
        "Estimator/Compute": "none" if dim == 3 else "bound"}


def assert_trace(run, dim, distance, tolerance, factor=1):
    table = run.table("receivers")
    expected = factor * free_space_trace(dim, distance, table["time"])
    assert table["receiver_1"] == pytest.approx(expected, abs=tolerance * np.abs(expected).max())


@pytest.mark.parametrize("cell_type, n, degree, source, receiver", [
    ("line", 16, 5, [0], [0.7]), ("line", 16, 5, [0.07], [0.7]),
    ("quadrilateral", 12, 6, [0, 0], [0.5, 0.6]), ("quadrilateral", 12, 6, [0, 0.1], [0.5, 0.6]),
    ("triangle", 24, 3, [0.03, 0.01], [0.5, 0.6])])
def test_a_point_source_gives_the_free_space_wave(wavebound, cell_type, n, degree, source,
                                                  receiver):
    case = point_case(cell_type, n, degree, 1.8, source, receiver)
    run = wavebound(case)
    assert_trace(run, len(source), np.linalg.norm(np.subtract(receiver, source)), 5e-3)
    assert "bound" not in run.result and "peak_bound" not in run.summary
    assert "Source/Point sources = smoothed" in run.text and "No guarantee" in run.text
    if not any(source):
        parallel = wavebound(case, ranks=3, output="parallel")
        assert_same_table(parallel, run, "receivers")
        assert_same_results(parallel, run)


def test_a_point_source_in_a_corner_of_three_mirrors(wavebound):
    run = wavebound(point_case("hexahedron", 5, 6, 1.8, [0, 0, 0], [0.5, 0.45, 0.4]) | {
        "Mesh/Lower corner": 0, "Problem/Neumann boundaries": "xmin, ymin, zmin"})
    assert_trace(run, 3, np.linalg.norm([0.5, 0.45, 0.4]), 5e-3, factor=8)


def test_a_point_source_beside_a_general_function(wavebound):
    case = point_case("line", 16, 5, 1.8, [0.07], [0.7]) | {"Source/Function": "1e-9*t^4*sin(x*t)"}
    assert_trace(wavebound(case), 1, 0.63, 5e-3)


SMOOTHED = {"Source/Point sources": "smoothed"}


def width_of(run):
    return float(re.search(r"Gaussian of width up to (\S+?)\. ", run.text)[1])


@pytest.mark.parametrize("cell_type, n, source, receiver", [
    ("line", 24, [0.07], [0.7]), ("quadrilateral", 16, [0, 0.1], [0.5, 0.6]),
    ("hexahedron", 10, [0, 0, 0], [0.4, 0.35, 0.3])])
def test_a_smoothed_point_source_gives_the_same_wave(wavebound, cell_type, n, source, receiver):
    dim = len(source)
    run = wavebound(point_case(cell_type, n, 6, 1.5 if dim == 3 else 1.8, source, receiver)
                    | SMOOTHED)
    assert_trace(run, dim, np.linalg.norm(np.subtract(receiver, source)), 5e-3)
    if dim < 3:
        assert run.summary["peak_bound"] < 0.05 * run.summary["peak_norm"]
        assert "smoothed problem" in run.text and run.summary["warnings"] == []


def test_the_width_follows_the_wavelength_and_not_the_mesh(wavebound):
    case = point_case("line", 24, 6, 1.8, [0.07], [0.7]) | SMOOTHED
    width = width_of(wavebound(case))
    assert width_of(wavebound(case | {"Mesh/Subdivisions": 7}, output="coarse")) == width
    slow = wavebound(case | {"Problem/Wave speed": 0.25}, output="slow")
    assert width_of(slow) == pytest.approx(width / 4, rel=0.01)


def test_a_tabulated_wavelet_is_smoothed_too(wavebound):
    times = np.linspace(0, 4, 201)
    np.savetxt(wavebound.directory / "wavelet.txt", np.column_stack([times, ricker(times)]))
    run = wavebound(point_case("line", 24, 6, 1.8, [0.07], [0.7]) | SMOOTHED
                    | {"Source/Wavelet": "table(wavelet.txt)"})
    assert_trace(run, 1, 0.63, 1e-3)
    assert run.summary["peak_bound"] < 0.05 * run.summary["peak_norm"]


@pytest.mark.parametrize("settings, cause", [
    ({"Source/Shape": "point(0, 2)"}, "outside the mesh"),
    ({"Source/Shape": "point(0)"}, "needs 2 coordinates"),
    ({"Source/Shape": "2*point(0, 0)"}, "whole shape"),
    ({"Source/Shape": "point(0, 0) + point(0.5, 0)"}, "whole shape"),
    (SMOOTHED | {"Source/Shape": "gaussian(0, 0, 1)"}, "no effect"),
    (SMOOTHED | {"Source/Shape": "point(0, 1.7)"}, "0.1 from the boundary"),
    (SMOOTHED | {"Problem/Attenuation": 0.1}, "attenuates"),
    (SMOOTHED | {"Problem/Wave speed": "2 + x/2"}, "a formula or a grid"),
    (SMOOTHED | {"Problem/Absorbing boundaries": "xmax", "Problem/Sponge width": 1.7},
     "0.1 from the sponge"),
    (SMOOTHED | {"Source/Wavelet": "t > 1"}, "jumps")])
def test_a_bad_point_source_is_refused(wavebound, settings, cause):
    case = point_case("quadrilateral", 4, 1, 1.8, [0, 0], [0.5, 0.6]) | settings
    assert cause in wavebound(case, status=BAD_INPUT).message


def test_smoothing_keeps_clear_of_an_interface(wavebound):
    mesh = Grid("quadrilateral", 4, -2, 2).write(wavebound.directory,
                                                 region=lambda centre: 1 + (centre[0] > 1))
    case = mesh | SMOOTHED | {"Problem/Wave speed": "1: 1, 2: 2", "Problem/Final time": 3,
                              "Source/Wavelet": "ricker(1)"}
    assert 4 * width_of(wavebound(case | {"Source/Shape": "point(0.7, 0)"})) <= 0.3
    refused = wavebound(case | {"Source/Shape": "point(0.95, 0)"}, status=BAD_INPUT, output="near")
    assert "0.05 from another material" in refused.message


@pytest.mark.parametrize("change", [{"Source/Shape": "point(0.08)"}, SMOOTHED])
def test_resuming_refuses_another_point_source(wavebound, change):
    case = point_case("line", 8, 2, 1.8, [0.07], [0.7])
    wavebound(case)
    later = case | {"Problem/Final time": 4}
    assert "another source" in wavebound(later | change, "--resume", status=BAD_INPUT).message
    assert wavebound(later, "--resume").summary["final_time"] >= 4
