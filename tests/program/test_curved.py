"""Cells of second order."""
import math

import numpy as np
import pytest

from harness import (BAD_INPUT, STOPPED_EARLY, assert_peak_bound_holds, assert_same_results,
                     assert_same_table, relative_peak_bound)
from meshes import Grid, dimension, disc
from solutions import FORCING, evaluate
from vtk_files import Fields

CURVED_TYPES = ["triangle", "quadrilateral", "tetrahedron", "hexahedron"]
# The first zero of the Bessel function J0, and the series of that mode of the unit disc.
DISC_FREQUENCY = 2.404825557695773
DISC_MODE = " + ".join(f"{(-DISC_FREQUENCY**2 / 4)**n / math.factorial(n)**2}*(x^2 + y^2)^{n}"
                       for n in range(12))
PHASE = "1.2*x + 1.6*y - 2*t"


def arched(cell_type, subdivisions=2, serendipity=False):
    """The unit box, with y raised by x (1 - x) / 2. Any mesh of second order has that shape."""
    def place(point, vertices):
        return point + np.eye(len(point))[1] * point[0] * (1 - point[0]) / 2
    return Grid(cell_type, subdivisions).curve(place, serendipity)


def wave_through_arch(absorbs):
    """A plane wave, with a displacement on the plane sides and a flux on the curved ones."""
    upwards = "(1.6 - 1.2*(0.5 - x))/sqrt(1 + (0.5 - x)^2)"
    start = PHASE.replace("*t", "*0")
    return {"Problem/Final time": 0.5, "Problem/Exact solution": f"sin({PHASE})",
            "Problem/Initial displacement": f"sin({start})",
            "Problem/Initial velocity": f"-2*cos({start})", "Problem/Other boundaries": "neumann",
            "Problem/Dirichlet boundaries": "xmin, xmax",
            "Problem/Absorbing boundaries": ["ymax"] * absorbs,
            "Boundary/Displacement": f"xmin, xmax: sin({PHASE})",
            "Boundary/Flux": f"ymin: -{upwards}*cos({PHASE}); "
                             f"ymax: ({upwards} - {2 * absorbs})*cos({PHASE})"}


def disc_frequency(wavebound, cell_type, subdivisions, degree):
    run = wavebound(disc(cell_type, subdivisions).write(wavebound.directory) | {
        "Problem/Initial displacement": DISC_MODE, "Problem/Final time": 8,
        "Discretization/Degree": degree, "Discretization/Time order": 4,
        "Discretization/Time step": 0.01, "Estimator/Compute": "none", "Output/Receivers": "0, 0"},
        output=f"out{subdivisions}")
    # Smoothing takes out the higher modes, and a cosine has u(t - s) + u(t + s) = 2 cos(ω s) u(t).
    u, lag = np.convolve(run.table("receivers")["receiver_1"], np.hanning(230), "valid"), 65
    middle = u[lag:-lag]
    return np.arccos(middle @ (u[:-2 * lag] + u[2 * lag:]) / (2 * middle @ middle)) / (lag * 0.01)


@pytest.mark.parametrize("cell_type", ["triangle", "quadrilateral"])
def test_the_frequency_of_a_disc_converges_at_the_isoparametric_rate(wavebound, cell_type):
    coarse, fine = (disc_frequency(wavebound, cell_type, n, 2) - DISC_FREQUENCY for n in (3, 6))
    assert np.log2(coarse / fine) == pytest.approx(4, abs=0.3)


@pytest.mark.parametrize("cell_type", ["triangle", "quadrilateral"])
def test_a_high_degree_gives_the_frequency_of_the_meshed_disc(wavebound, cell_type):
    # By Archimedes each of the 8 arcs adds 2/3 of its chord times its height. By Hadamard the
    # frequency changes by half as much as the area, to first order.
    angle = np.pi / 8
    area = 8 * np.sin(angle) * (np.cos(angle) + 4 / 3 * (1 - np.cos(angle)))
    shift = disc_frequency(wavebound, cell_type, 2, 6) / DISC_FREQUENCY - 1
    assert shift == pytest.approx((1 - area / np.pi) / 2, rel=0.02)


@pytest.mark.parametrize("cell_type, mass, order", [
    ("triangle", "consistent", 4), ("quadrilateral", "lumped", 4),
    ("quadrilateral", "consistent", 2)])
def test_error_and_bound_keep_the_order_of_the_element(wavebound, cell_type, mass, order):
    # An absorbing boundary keeps only order 2 in time.
    case = arched(cell_type).write(wavebound.directory) | wave_through_arch(order == 2) | {
        "Discretization/Degree": order // 2 + 1, "Discretization/Mass matrix": mass,
        "Discretization/Time order": order}
    coarse, fine = (wavebound(case | {"Mesh/Refinements": n}, output=f"out{n}") for n in (1, 2))
    for run in (coarse, fine):
        assert_peak_bound_holds(run)
        assert "the domain as meshed" in run.text
    rates = {key: np.log2(coarse.summary[key] / fine.summary[key])
             for key in ("peak_error", "peak_bound")}
    assert rates["peak_error"] == pytest.approx(order // 2 + 1, abs=0.25)
    # Boundary data may cost the bound up to one order.
    assert rates["peak_bound"] > order // 2


@pytest.mark.parametrize("cell_type", CURVED_TYPES)
def test_ranks_agree_and_the_output_follows_the_arch(wavebound, cell_type):
    dim = dimension(cell_type)
    grid = arched(cell_type, [2, 1, 1][:dim], serendipity=True)
    case = grid.write(wavebound.directory) | wave_through_arch(absorbs=True) | {
        "Mesh/Refine where": "x < 0.5", "Mesh/Refinements": 3 - dim, "Discretization/Degree": 2,
        "Discretization/Time step": 0.01, "Output/Snapshots": 1,
        # Between the arch and the chord of its left half.
        "Output/Receivers": [0.25, 1.09, 0.3][:dim]}
    run, shared = wavebound(case), wavebound(case, ranks=3, output="shared")
    assert_peak_bound_holds(run)
    assert_same_results(shared, run)
    assert_same_table(shared, run, "receivers")
    trace = run.table("receivers")
    assert trace["receiver_1"] == pytest.approx(
        evaluate(f"sin({PHASE})", x=0.25, y=1.09, t=trace["time"]), abs=0.03)
    x, y, _ = Fields(shared.snapshots()[0][1]).points.T
    heights = y - x * (1 - x) / 2
    assert (heights.min(), heights.max()) == pytest.approx((0, 1), abs=1e-9)


def test_linear_elements_are_drawn_curved(wavebound):
    run = wavebound(arched("triangle").write(wavebound.directory) | FORCING | {
        "Discretization/Degree": 1, "Discretization/Mass matrix": "lumped", "Output/Snapshots": 1})
    fields = Fields(run.snapshots()[0][1])
    x, y, _ = fields.interpolate(fields.points, [0.2, 0.3, 0]).T
    chords = fields.interpolate(fields.points - np.outer(
        fields.points[:, 0] * (1 - fields.points[:, 0]) / 2, [0, 1, 0]), [0.2, 0.3, 0], linear=True)
    assert y == pytest.approx(chords[:, 1] + x * (1 - x) / 2)
    u = fields.point_data["u"]
    assert fields.interpolate(u, [0.2, 0.3, 0]) == pytest.approx(
        fields.interpolate(u, [0.2, 0.3, 0], linear=True))


@pytest.mark.parametrize("cell_type", ["triangle", "quadrilateral"])
def test_a_jumping_source_is_integrated_over_the_curved_domain(wavebound, cell_type):
    # The cap y > 1.1 of the arch lies above all chords. It has the width √0.2 and the height 0.025.
    # With free sides the mean of u is the area of the cap times t^6 / 30, and diffuses at once.
    area = 2 / 3 * np.sqrt(0.2) * 0.025
    run = wavebound(arched(cell_type, [3, 1]).write(wavebound.directory) | {
        "Problem/Other boundaries": "neumann", "Problem/Wave speed": 30, "Problem/Final time": 2,
        "Source/Wavelet": "t^4", "Source/Shape": "y > 1.1", "Output/Receivers": "0.5, 0.5"})
    assert run.table("receivers")["receiver_1"][-1] == pytest.approx(area * 2**6 / 30, rel=0.01)


@pytest.mark.parametrize("cell_type", ["triangle", "quadrilateral"])
def test_the_mesh_for_a_tolerance_is_saved_curved(wavebound, cell_type):
    case = FORCING | {"Discretization/Degree": 2, "Discretization/Mass matrix": "consistent",
                      "Discretization/Time order": 2, "Estimator/Damping": 1}
    found = wavebound(disc(cell_type, 1).write(wavebound.directory) | case
                      | {"Refinement/Tolerance": 0.05})
    assert found.summary["cells"] > len(disc(cell_type, 1).cells)
    again = wavebound(case | {"Mesh/File": "out/final_mesh.msh",
                              "Discretization/Time step": found.summary["time_step"]},
                      output="again")
    assert relative_peak_bound(again) == pytest.approx(relative_peak_bound(found), rel=1e-6)


def test_a_checkpoint_knows_the_curved_nodes(wavebound):
    def case(bulge):
        grid = Grid("triangle", 2).curve(lambda point, ends: point + bulge * (len(ends) > 1))
        return FORCING | grid.write(wavebound.directory) | {"Discretization/Time step": 0.002}
    wavebound(case(0.02), "--set", "Output/Wall time limit=1e-9", status=STOPPED_EARLY)
    assert "mesh" in wavebound(case(0.021), "--resume", status=BAD_INPUT).message.split(".bin")[1]
    assert wavebound(case(0.02), "--resume").summary["complete"]


@pytest.mark.parametrize("cell_type", CURVED_TYPES)
def test_a_tangled_cell_is_named(wavebound, cell_type):
    # The edge along the x axis bulges past the opposite side of the box.
    def place(point, vertices):
        return point + np.eye(len(point))[1] * 1.1 * (point[0] == 0.5 and not point[1:].any())
    grid = Grid(cell_type, 1).curve(place)
    message = wavebound(grid.write(wavebound.directory) | FORCING, status=BAD_INPUT).message
    assert f"element {len(list(grid.boundary())) + 1} near" in message and "tangled" in message


@pytest.mark.parametrize("nodes, elements, expected", [
    ([(0.5, -0.1, 0.1)], ["9 0 1 2 3 8 6 7"], "out of their plane"),
    ([(0.55, 0.55, 0), (1, 0.5, 0), (0.5, 1, 0)], ["9 0 1 2 3 5 6 7", "9 0 2 4 3 9 10 8"],
     "not conforming"),
    ([(0.3, 0.3, 0)] * 3, ["21 0 1 2 3 4 5 6 7 8 9 10"], "Mesh.ElementOrder = 2")],
    ids=["surface", "gap", "third order"])
def test_other_curved_meshes_are_refused(wavebound, nodes, elements, expected):
    nodes = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (1, 1, 0), (0.5, 0, 0), (0.5, 0.5, 0), (0, 0.5, 0),
             *nodes]
    sections = {"Nodes": [" ".join(map(str, node)) for node in nodes], "Elements": elements}
    (wavebound.directory / "a.msh").write_text("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + "".join(
        f"${name}\n{len(rows)}\n" + "".join(f"{i} {row}\n" for i, row in enumerate(rows, 1))
        + f"$End{name}\n" for name, rows in sections.items()))
    assert expected in wavebound(FORCING | {"Mesh/File": "a.msh"}, status=BAD_INPUT).message


def test_a_benchmark_refuses_a_side_that_bulges_inwards(wavebound):
    grid = Grid("triangle", 2).curve(lambda point, vertices: point + [0, 0.05 * (
        len(vertices) > 1 and point[1] == 0)])
    assert "does not fill" in wavebound(grid.write(wavebound.directory) | {
        "Problem/Benchmark": "standing", "Problem/Final time": 1}, status=BAD_INPUT).message
