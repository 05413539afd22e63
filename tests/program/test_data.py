"""Initial and boundary data, against plane waves that take their data from the exact solution."""
import numpy as np
import pytest

from harness import BAD_INPUT, assert_same_results, assert_same_table, overrides

DIRECTIONS = {1: [1], 2: [0.6, 0.8], 3: [0.48, 0.64, 0.6]}
# Density 2 and wave speed 1.5.
STIFFNESS, IMPEDANCE = 4.5, 3
LINE = {"Mesh/Dimension": 1, "Mesh/Lower corner": 0, "Mesh/Upper corner": 1,
        "Mesh/Subdivisions": 4, "Problem/Final time": 1}
SQUARE = LINE | {"Mesh/Dimension": 2}
ORDERS_AND_MASSES = [(2, "consistent"), (2, "lumped"), (4, "consistent"), (4, "lumped")]


def plane_wave(dim, dirichlet="", absorbing="", attenuation=0):
    """u = sin(2 (d.x - 1.5 t) + 1) in the unit box, with a flux on all sides that are not named."""
    place = " + ".join(f"{d}*{axis}" for d, axis in zip(DIRECTIONS[dim], "xyz"))
    phase = f"2*({place}) - 3*t + 1"
    sides = {axis + end: sign * d for d, axis in zip(DIRECTIONS[dim], "xyz")
             for end, sign in (("min", -1), ("max", 1))}
    fluxes = {side: 2 * STIFFNESS * normal - (3 * IMPEDANCE if side in absorbing else 0)
              for side, normal in sides.items() if side not in dirichlet}
    case = LINE | {
        "Mesh/Dimension": dim, "Problem/Density": 2, "Problem/Wave speed": 1.5,
        "Problem/Exact solution": f"sin({phase})",
        "Problem/Initial displacement": f"sin(2*({place}) + 1)",
        "Problem/Initial velocity": f"-3*cos(2*({place}) + 1)",
        "Problem/Other boundaries": "neumann", "Problem/Dirichlet boundaries": dirichlet,
        "Problem/Absorbing boundaries": absorbing,
        "Boundary/Displacement": dirichlet and f"{dirichlet}: sin({phase})",
        "Boundary/Flux": "; ".join(f"{side}: {a!r}*cos({phase})" for side, a in fluxes.items())}
    if attenuation:
        case |= {"Problem/Attenuation": attenuation,
                 "Source/Function": f"{-6 * attenuation}*cos({phase})"}
    return case


def scheme(degree, order, mass="consistent"):
    return {"Discretization/Degree": degree, "Discretization/Time order": order,
            "Discretization/Mass matrix": mass}


def checked_peaks(run):
    """The largest error and its bound, which must hold in every row."""
    history = run.table("history")
    assert np.all(history["error_now"] <= history["bound_now"])
    assert 0 < run.result["error"] <= run.result["bound"]
    assert run.summary["peak_error"] <= run.summary["peak_bound"]
    return np.array([run.summary["peak_error"], run.summary["peak_bound"]])


def rates(wavebound, case, cells):
    coarse, fine = (checked_peaks(wavebound(case | {"Mesh/Subdivisions": n}))
                    for n in (cells, 2 * cells))
    return np.log2(coarse / fine)


@pytest.mark.parametrize("order, mass", ORDERS_AND_MASSES)
@pytest.mark.parametrize("dirichlet", ["xmin, xmax", ""])
def test_error_has_the_order_of_the_scheme(wavebound, dirichlet, order, mass):
    """The bound loses up to one order where the data act at t = 0 (doc/data.md)."""
    case = plane_wave(1, dirichlet) | scheme(order + 2, order, mass)
    error, bound = rates(wavebound, case, 4)
    assert error > order - 0.3 and bound > order - (0.6 if dirichlet or order == 2 else 1)


@pytest.mark.parametrize("cells", ["hex", "simplex"])
@pytest.mark.parametrize("dirichlet", ["xmin, xmax, ymin, ymax", ""])
def test_error_and_bound_have_the_degree_of_the_element(wavebound, dirichlet, cells):
    case = plane_wave(2, dirichlet) | scheme(2, 4) | {"Mesh/Cell type": cells}
    error, bound = rates(wavebound, case, 4)
    assert error > 1.8 and bound > 1.4


@pytest.mark.parametrize("order, mass", ORDERS_AND_MASSES)
def test_incoming_wave_with_attenuation_is_of_second_order(wavebound, order, mass):
    case = plane_wave(1, "xmax", "xmin", attenuation=0.5) | scheme(4, order, mass)
    error, bound = rates(wavebound, case, 16)
    assert error > 1.8 and bound > 1.5


MESHES = {
    "triangles": (2, {"Mesh/Cell type": "simplex"} | scheme(3, 4)),
    "hanging_quadrilaterals": (2, {"Mesh/Refine where": "x + y < 0.8"} | scheme(3, 4, "lumped")),
    "tetrahedra": (3, {"Mesh/Cell type": "simplex", "Mesh/Subdivisions": 2} | scheme(3, 2)),
    "hanging_hexahedra": (3, {"Mesh/Refine where": "x + y + z < 1", "Mesh/Subdivisions": 2}
                          | scheme(2, 4))}


@pytest.mark.parametrize("mesh", MESHES)
def test_all_data_together_on_any_mesh_and_rank_count(wavebound, mesh):
    dim, settings = MESHES[mesh]
    case = plane_wave(dim, "xmin, ymax", "ymin") | settings | {"Problem/Final time": 0.5}
    one, three = wavebound(case), wavebound(case, ranks=3, output="three")
    error, bound = checked_peaks(one)
    assert error < 0.03 * one.summary["peak_norm"] and bound < 40 * error
    assert_same_results(three, one, 1e-4)
    assert_same_table(three, one, "history", 1e-4)


# After one step the checkpoint holds a state from before t = 0.
@pytest.mark.parametrize("order, mass, stop", [(2, "lumped", 0.5), (4, "lumped", 0.5),
                                               (2, "consistent", 0.01), (4, "consistent", 0.01)])
def test_resumed_run_equals_the_uninterrupted_one(wavebound, order, mass, stop):
    case = plane_wave(2, "xmin", "ymin") | scheme(2, order, mass)
    case |= {"Discretization/Time step": 0.01}
    whole = wavebound(case, output="whole")
    wavebound(case | {"Problem/Final time": stop, "Estimator/Damping": 1})
    resumed = wavebound(case, "--resume", ranks=2)
    assert_same_results(resumed, whole, 1e-5)
    assert resumed.summary["peak_bound"] == pytest.approx(whole.summary["peak_bound"], rel=1e-5)


@pytest.mark.parametrize("key, value", [("Boundary/Displacement", "xmin: 0"),
                                        ("Boundary/Flux", "xmax: t")])
def test_resume_refuses_other_boundary_data(wavebound, key, value):
    case = plane_wave(1, "xmin")
    wavebound(case)
    assert key in wavebound(case | {key: value}, "--resume", status=BAD_INPUT).message


@pytest.mark.parametrize("order, mass", [(2, "consistent"), (4, "lumped")])
def test_a_rank_without_cells_follows_the_boundary_data(wavebound, order, mass):
    case = LINE | plane_wave(1, "xmin", "xmax", 0.5) | scheme(3, order, mass) | {
        "Mesh/Subdivisions": 2, "Discretization/Time step": 0.005, "Output/Snapshots": 1}
    assert_same_results(wavebound(case, ranks=3), wavebound(case, output="serial"))


def test_energy_counts_the_driven_nodes(wavebound):
    run = wavebound(LINE | {"Problem/Initial displacement": "x", "Problem/Initial velocity": 2,
                            "Boundary/Displacement": "xmin, xmax: x + 2*t"})
    np.testing.assert_allclose(run.table("history")["energy"], (1 + 4) / 2, rtol=1e-8)


def test_constant_is_kept_without_a_dirichlet_face(wavebound):
    run = wavebound(LINE | {"Problem/Initial displacement": 3, "Problem/Initial velocity": 2,
                            "Problem/Other boundaries": "neumann", "Output/Receivers": 0.3})
    table = run.table("receivers")
    np.testing.assert_allclose(table["receiver_1"], 3 + 2 * table["time"], rtol=1e-8)


FREE_LINE = LINE | {"Problem/Other boundaries": "neumann", "Mesh/Subdivisions": 8}


@pytest.mark.parametrize("offset, wave, mass", [
    (1, 0, "consistent"), (1e8, 1, "lumped")])
def test_a_constant_offset_is_no_blow_up(wavebound, offset, wave, mass):
    run = wavebound(FREE_LINE | scheme(2, 2, mass) | {
        "Problem/Initial displacement": f"{offset} + {wave}*cos(pi*x)", "Problem/Final time": 1,
        "Output/Receivers": 0})
    assert run.table("receivers")["receiver_1"][-1] - offset == pytest.approx(-wave, abs=0.01)


def test_a_constant_offset_hides_no_jump(wavebound):
    run = wavebound(FREE_LINE | {"Problem/Initial displacement": "101325 + 0.001*(x < 0.3)"})
    assert "jumps at" in run.text and "peak_bound" not in run.summary


# The space holds x, and the ripple is orthogonal to it, so the error is the ripple's norm.
@pytest.mark.parametrize("ripple, cells, norm", [
    ("2e-8*sin(16*pi*x)", 8, 2e-8 * 16 * np.pi / np.sqrt(2)),
    ("1e-7*(7*s^5 - 10*s^3 + 3*s)".replace("s", "(abs(4*x - 2) - 1)"), 2, 32e-7 / 3)])
def test_a_faint_ripple_at_the_start_is_in_the_bound(wavebound, ripple, cells, norm):
    run = wavebound(LINE | scheme(1, 2) | {
        "Mesh/Subdivisions": cells, "Problem/Initial displacement": f"x + {ripple}",
        "Discretization/Time step": 0.05, "Boundary/Displacement": "xmax: 1"})
    assert norm <= run.summary["peak_bound"] < 2 * norm


def test_an_incoming_pulse_between_the_steps_is_in_the_bound(wavebound):
    # It brings in half the integral of its square, and the mean of sin^16 is 6435/32768.
    run = wavebound(LINE | scheme(1, 2) | {
        "Problem/Other boundaries": "absorbing", "Discretization/Time step": 0.1,
        "Mesh/Subdivisions": 4, "Problem/Final time": 0.5,
        "Boundary/Flux": "xmin: if(t > 0.1, 2*sin(20*pi*t)^8, 0)"})
    assert run.summary["peak_bound"] == pytest.approx(np.sqrt(0.8 * 6435 / 32768), rel=1e-6)


def test_the_error_of_a_static_solution_is_measured(wavebound):
    shape = "cos(6.46*x + 2.66*y - 1)"
    run = wavebound(SQUARE | scheme(1, 4, "lumped") | {
        "Problem/Final time": 2.5e-4, "Discretization/Time step": 2.5e-5, "Source/Wavelet": 1,
        "Source/Shape": f"{6.46**2 + 2.66**2}*{shape}", "Problem/Exact solution": shape,
        "Problem/Initial displacement": shape, "Mesh/Subdivisions": 8,
        "Boundary/Displacement": f"xmin, xmax, ymin, ymax: {shape}"})
    checked_peaks(run)


ROUGH_BUT_FINITE = {
    "plucked": {"Problem/Initial displacement": "max(0, 0.1 - abs(x - 0.48))",
                "Problem/Exact solution": "(max(0, 0.1 - abs(x - t - 0.48))"
                                          " + max(0, 0.1 - abs(x + t - 0.48)))/2"},
    "narrow": {"Problem/Initial displacement": "exp(-((x - 0.48)/1e-4)^2)"},
    "struck": {"Problem/Initial velocity": "abs(x - 0.48) < 0.1"},
    "between_steps": {"Boundary/Displacement": "xmin: exp(-((t - 0.1037)/1e-4)^2)"}}


@pytest.mark.parametrize("name, norm", [("narrow", (np.pi / 2 * 1e8) ** 0.25),
                                        ("between_steps", (2 * np.pi * 1e8) ** 0.25)])
def test_pulse_that_the_scheme_misses_is_in_the_bound(wavebound, name, norm):
    summary = wavebound(LINE | ROUGH_BUT_FINITE[name] | {"Problem/Final time": 0.3}).summary
    assert summary["peak_norm"] < 0.01 * norm < 0.01 * summary["peak_bound"] * 1.001


@pytest.mark.parametrize("cells", ["hex", "simplex"])
@pytest.mark.parametrize("data", [
    {"Boundary/Displacement": "xmin: t^3*sin(4*pi*y)"},
    {"Boundary/Flux": "xmin: t^3*cos(8*pi*y)", "Problem/Neumann boundaries": "xmin"},
    {"Boundary/Flux": "xmin: t^3*cos(8*pi*y)", "Problem/Absorbing boundaries": "xmin"}])
def test_data_that_the_mesh_misses_are_in_the_bound(wavebound, data, cells):
    """These vanish at the nodes, or have no moments of degree 1."""
    blind = wavebound(SQUARE | data | scheme(1, 2) | {"Mesh/Cell type": cells}).summary
    resolved = wavebound(SQUARE | data | scheme(6, 4, "lumped")).summary["peak_norm"]
    assert blind["peak_norm"] < 1e-3 * resolved and resolved < blind["peak_bound"]


@pytest.mark.parametrize("name", ["plucked", "struck"])
def test_rough_data_of_finite_energy_keep_their_bound(wavebound, name):
    settings = {"Mesh/Subdivisions": 64, "Problem/Final time": 0.3}
    summary = wavebound(LINE | ROUGH_BUT_FINITE[name] | settings).summary
    assert summary["peak_norm"] == pytest.approx(0.2 ** 0.5, rel=0.1)
    assert summary.get("peak_error", 0) < summary["peak_bound"]


@pytest.mark.parametrize("data, words", [
    ({"Problem/Initial displacement": "sin(pi*x)*sin(pi*y)*(x < 0.6)"}, "jumps at (0.6, "),
    ({"Problem/Initial displacement": "sin(pi*x)*sin(pi*y)*(x < 0.5)"}, "jumps at (0.5, "),
    ({"Problem/Initial displacement": "x*sin(pi*y)"}, "differs from the Dirichlet value at (1, "),
    ({"Boundary/Displacement": "xmin: (t > 0)*sin(pi*y)"}, "from the Dirichlet value at (0, "),
    ({"Boundary/Displacement": "xmin: t^2*y"}, "jumps along the boundary at (0, 1)"),
    ({"Boundary/Displacement": "xmin: t^2*(abs(y - 0.5) < 0.25)"}, "jumps along the boundary"),
    ({"Boundary/Displacement": "xmin: t^2*(abs(y - 0.5) < 0.2)"}, "not smooth within a face"),
    ({"Boundary/Displacement": "xmin: max(t - 0.5, 0)*sin(pi*y)"}, "singular at t = 0.5"),
    ({"Boundary/Flux": "xmin: t > 0.5", "Problem/Neumann boundaries": "xmin"}, "at t = 0.5"),
    ({"Boundary/Flux": "xmin: y > 0.6", "Problem/Neumann boundaries": "xmin"}, "near (0, 0.6")])
def test_data_beyond_the_theorem_run_without_a_bound(wavebound, data, words):
    run = wavebound(SQUARE | data)
    assert run.summary["peak_norm"] > 0.01
    assert run.summary.get("peak_bound") is None and run.result.get("bound") is None
    assert "There is no bound" in run.text and words in run.text


@pytest.mark.parametrize("data, words, ranks", [
    ({"Boundary/Flux": "xmin: t"}, "Dirichlet faces, which take no flux", 1),
    ({"Boundary/Displacement": "xmin: t", "Problem/Absorbing boundaries": "xmin"}, "absorbing", 1),
    ({"Boundary/Displacement": "left: t"}, "there is no boundary part", 1),
    ({"Boundary/Displacement": "sin(t)"}, "label: formula", 1),
    ({"Boundary/Displacement": "xmin: t; xmin: t^2"}, "two formulas", 1),
    ({"Boundary/Displacement": "xmin: sqrt(0.5 - t)"}, "Boundary/Displacement is not finite", 3),
    ({"Problem/Initial velocity": "log(x - 0.1)"}, "Initial velocity is not finite", 3)])
def test_bad_data_get_one_error(wavebound, data, words, ranks):
    assert words in wavebound(SQUARE | data, status=BAD_INPUT, ranks=ranks).message


@pytest.mark.parametrize("data", [
    {"Problem/Initial displacement": "sin(2*pi*x)"},
    {"Boundary/Displacement": "xmin: if(t < 0.8, sin(pi*t/0.8)^6, 0)"}])
def test_tolerance_is_reached_without_a_source(wavebound, data):
    settings = {"Refinement/Tolerance": 0.02, "Discretization/Degree": 3}
    run = wavebound(LINE | data, *overrides(settings))
    assert run.result["bound"] <= 0.02 * run.result["solution_norm"]
