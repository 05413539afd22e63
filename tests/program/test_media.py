"""Media that vary within a region, and the sponge."""
import shutil

import numpy as np
import pytest

from harness import BAD_INPUT, assert_same_results, overrides
from meshes import Grid, box, dimension
from solutions import FORCING, RAMP, RAMP_ACCELERATION, evaluate
from vtk_files import Fields

RAMP_RATE = "4*sin(t)^3*cos(t)"
SIDES = ["ymin", "ymax", "zmin", "zmax"]


def layered(dim, mu, kappa, kappa_slope, gamma="0"):
    """The settings that make RAMP * sin(pi x) the solution in a medium that depends on x."""
    shape = "sin(pi*x)"
    return {"Source/Wavelet": f"{RAMP_ACCELERATION}; {RAMP_RATE}; {RAMP}",
            "Source/Shape": f"({mu})*{shape}; ({mu})*({gamma})*{shape}; "
                            f"pi^2*({kappa})*{shape} - pi*({kappa_slope})*cos(pi*x)",
            "Problem/Exact solution": f"{RAMP} * {shape}", "Problem/Attenuation": gamma,
            "Problem/Neumann boundaries": SIDES[:2 * dim - 2], "Problem/Final time": 1.5}


def smooth_medium(dim):
    mu = "(2 + sin(2*x))"
    return (layered(dim, mu, f"{mu}*exp(x)", f"({mu} + 2*cos(2*x))*exp(x)", "1 + cos(3*x)")
            | {"Problem/Density": mu, "Problem/Wave speed": "exp(x/2)"})


def assert_bounded(run):
    assert 0 < run.summary["peak_error"] <= run.summary["peak_bound"]
    assert run.result["error"] <= run.result["bound"]


@pytest.mark.parametrize("cell_type, degree, mass", [
    ("line", 3, "consistent"), ("line", 3, "lumped"), ("triangle", 2, "consistent"),
    ("quadrilateral", 2, "consistent"), ("quadrilateral", 3, "lumped")])
def test_error_and_bound_converge_at_the_degree(wavebound, cell_type, degree, mass):
    runs = [wavebound(box(cell_type, n) | smooth_medium(dimension(cell_type))
                      | {"Discretization/Degree": degree, "Discretization/Mass matrix": mass,
                         "Discretization/Time order": 4, "Discretization/Time step": 0.004},
                      output=f"out{n}") for n in (4, 8)]
    for run in runs:
        assert_bounded(run)
        assert run.summary["peak_parts"]["medium"] > 0
    coarse, fine = (run.summary for run in runs)
    for key in ("peak_error", "peak_bound"):
        assert np.log2(coarse[key] / fine[key]) > degree - 0.2
    assert fine["peak_bound"] < 5 * fine["peak_error"]


@pytest.mark.parametrize("cell_type, mass", [
    ("triangle", "consistent"), ("quadrilateral", "consistent"), ("quadrilateral", "lumped"),
    ("tetrahedron", "consistent"), ("hexahedron", "consistent"), ("hexahedron", "lumped")])
def test_distorted_cells_on_any_number_of_ranks(wavebound, cell_type, mass):
    dim = dimension(cell_type)
    grid = Grid(cell_type, 4 if dim == 2 else (3, 2, 2)).distort(np.random.default_rng(1))
    case = (grid.write(wavebound.directory) | smooth_medium(dim)
            | {"Discretization/Degree": 2, "Discretization/Mass matrix": mass})
    run = wavebound(case)
    assert_bounded(run)
    assert run.summary["peak_bound"] < 10 * run.summary["peak_error"]
    assert_same_results(wavebound(case, ranks=2, output="two"), run, 1e-4)


def test_sound_takes_the_reciprocals(wavebound):
    run = wavebound(box("line", 8) | layered(1, "exp(-x)/(1 + x)^2", "exp(-x)", "-exp(-x)")
                    | {"Problem/Equation": "acoustic", "Problem/Density": "exp(x)",
                       "Problem/Wave speed": "1 + x", "Discretization/Degree": 4,
                       "Discretization/Time order": 4})
    assert_bounded(run)
    assert run.summary["peak_bound"] < 1e-3 * run.summary["peak_norm"]


def test_the_bound_holds_for_a_medium_that_the_cells_cannot_follow(wavebound):
    # The scheme sees the mean of the density, so the error comes from the misfit alone.
    density = "(x > 0.26 && x < 0.265 ? 40 : 1)"
    run = wavebound(box("line", 4) | FORCING | {"Problem/Density": density, "Output/Receivers": 0.5,
                                                "Problem/Wave speed": f"1/sqrt{density}",
                                                "Discretization/Degree": 4})
    assert run.summary["peak_parts"]["medium"] > 0.5 * run.summary["peak_bound"]
    assert run.summary["peak_bound"] > 0.2 * run.summary["peak_norm"]


def test_a_formula_that_is_constant_on_each_cell_gives_the_regions_results(wavebound):
    mesh = Grid("quadrilateral", 4).write(wavebound.directory, lambda centre: 1 + (centre[0] > 0.5))
    case = mesh | FORCING | {"Discretization/Degree": 2}
    by_region = wavebound(case | {"Problem/Wave speed": "1: 1, 2: 3"})
    for speed in ("x < 0.5 ? 1 : 3", "1: max(x < 0.5 ? 1 : 3, y), 2: 3"):
        assert_same_results(wavebound(case | {"Problem/Wave speed": speed}, "--overwrite",
                                      output="formula"), by_region)


@pytest.mark.parametrize("cell_type", ["quadrilateral", "triangle"])
def test_an_absorbing_face_with_a_varying_impedance(wavebound, cell_type):
    # u = RAMP (1 - x)^2 (1 + y^2 (3 - 2y)) has neither a value nor a slope at x = 1.
    across, kappa = "(1 + y^2*(3 - 2*y))", "(1 + y)"
    shape = f"x*(1 - x)^2*{across}"
    divergence = (f"{kappa}*(6*x - 4)*{across}"
                  f" + x*(1 - x)^2*(6*y*(1 - y) + {kappa}*(6 - 12*y))")
    run = wavebound(box(cell_type, 4) | {
        "Problem/Wave speed": f"sqrt{kappa}", "Problem/Absorbing boundaries": "xmax",
        "Problem/Neumann boundaries": "ymin, ymax", "Problem/Final time": 1.5,
        "Source/Wavelet": f"{RAMP_ACCELERATION}; {RAMP}",
        "Source/Shape": f"{shape}; -({divergence})", "Problem/Exact solution": f"{RAMP} * {shape}",
        "Discretization/Degree": 3})
    assert_bounded(run)
    assert run.summary["peak_bound"] < 5 * run.summary["peak_error"]


def write_speeds(path, speed, n=9):
    path.write_text("x,y,speed\n" + "".join(f"{x},{y},{speed(x, y)}\n" for x in np.linspace(0, 1, n)
                                            for y in np.linspace(0, 1, n)))


GRID_CASE = box("quadrilateral", 2) | FORCING | {"Discretization/Degree": 2,
                                                 "Problem/Wave speed": "grid(speeds.csv)"}


def test_a_grid_that_the_cells_can_follow_gives_the_formulas_results(wavebound):
    write_speeds(wavebound.directory / "speeds.csv", lambda x, y: 1 + x + 2 * y)
    run = wavebound(GRID_CASE | {"Output/Snapshots": 1}, ranks=2)
    assert "differs from the grid by up to 0.00 %" in run.text
    fields = Fields(run.snapshots()[0][1])
    x, y, _ = fields.points.T
    assert fields.point_data["wave_speed"] == pytest.approx(evaluate("1 + x + 2*y", x=x, y=y))
    formula = wavebound(GRID_CASE | {"Problem/Wave speed": "1 + x + 2*y", "Output/Snapshots": 1},
                        output="formula")
    assert_same_results(run, formula)

    # The echoed parameters name the grid wherever they are run.
    (wavebound.directory / "elsewhere").mkdir()
    echoed = shutil.copy(run.directory / "parameters.prm", wavebound.directory / "elsewhere")
    assert_same_results(wavebound(echoed, output="again"), run)


def test_a_rough_grid_is_reported_and_a_changed_one_is_not_resumed(wavebound):
    write_speeds(wavebound.directory / "speeds.csv", lambda x, y: 1 + 9 * (x > 0.3))
    run = wavebound(GRID_CASE)
    assert float(run.text.split("from the grid by up to ")[1].split()[0]) > 50
    assert run.summary["peak_parts"]["medium"] == 0
    write_speeds(wavebound.directory / "speeds.csv", lambda x, y: 1 + 9 * (x > 0.4))
    assert "material" in wavebound(GRID_CASE, "--resume", status=BAD_INPUT).message


@pytest.mark.parametrize("settings, cause, ranks", [
    ({"Problem/Wave speed": "x - 0.1"}, "Wave speed is -0.", 2),
    ({"Problem/Density": "sqrt(0.5 - x)"}, "must be finite and positive", 1),
    ({"Problem/Attenuation": "y - 0.9"}, "not negative", 1),
    ({"Problem/Wave speed": "1 + t"}, "Wave speed", 1),
    ({"Problem/Wave speed": "2*grid(speeds.csv)"}, "must stand alone", 1),
    ({"Problem/Wave speed": "grid(absent.csv)"}, "absent.csv", 1),
    ({"Mesh/Upper corner": "1, 1.5"}, "cover", 1),
    ({"Problem/Wave speed": 1, "Problem/Grid spacing": 2}, "no effect", 1),
    ({"Problem/Sponge width": 0.2}, "absorbing boundaries", 1)])
def test_a_faulty_medium_is_refused(wavebound, settings, cause, ranks):
    write_speeds(wavebound.directory / "speeds.csv", lambda x, y: 1 + x)
    run = wavebound(GRID_CASE, *overrides(settings), status=BAD_INPUT, ranks=ranks)
    assert cause in run.message


def test_a_speed_that_vanishes_between_the_samples_has_no_bound(wavebound):
    run = wavebound(box("line", 4) | FORCING | {"Problem/Wave speed": "abs(x - 0.3001)^0.1"})
    assert "peak_bound" not in run.summary and "bound" not in run.result
    assert "positive and finite near" in run.text + run.stderr


def test_a_sponge_is_the_documented_attenuation(wavebound):
    case = box("triangle", 4) | FORCING | {"Problem/Wave speed": 2, "Discretization/Degree": 2,
                                           "Problem/Absorbing boundaries": "xmax"}
    formula = "x > 0.5 ? 10 * 2/0.5 * (1 - (1 - x)/0.5)^2 : 0"
    assert_same_results(wavebound(case | {"Problem/Sponge width": 0.5}),
                        wavebound(case | {"Problem/Attenuation": formula}, output="formula"))


def test_a_sponge_takes_away_most_of_an_oblique_reflection(wavebound):
    def trace(lower, sponge, name):
        run = wavebound(box("quadrilateral", (16, 8 - 2 * lower), (0, lower), (8, 4)) | {
            "Problem/Absorbing boundaries": "ymin", "Problem/Other boundaries": "neumann",
            "Problem/Sponge width": sponge, "Problem/Final time": 12,
            "Source/Wavelet": "ricker(1.25)", "Source/Shape": "gaussian(0, 4, 0.1)",
            "Output/Receivers": "5, 4", "Discretization/Degree": 6, "Estimator/Compute": "none",
            "Discretization/Mass matrix": "lumped", "Discretization/Time step": 0.02}, output=name)
        return run.table("receivers")["receiver_1"]

    free = trace(-3, 0, "free")
    plain, damped = (np.abs(trace(0, width, f"out{width}") - free).max() for width in (0, 3))
    assert damped < 0.5 * plain
