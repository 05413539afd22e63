"""On a box, the flux that is found axis by axis is equilibrated, and as good as the patches'."""
import numpy as np
import pytest

from harness import STOPPED_EARLY, assert_same_results, overrides
from meshes import Grid, box, dimension, l_shape
from solutions import FORCING

AXES = {"Estimator/Equilibration": "axes"}
PATCHES = {"Estimator/Equilibration": "patches"}
OPEN = {"Problem/Absorbing boundaries": "xmax", "Problem/Neumann boundaries": "ymin"}


def pulse(dim, degree, order=4):
    return {"Discretization/Degree": degree, "Discretization/Mass matrix": "lumped",
            "Discretization/Time order": order, "Problem/Final time": 3,
            "Source/Wavelet": "ricker(1)", "Source/Shape": f"gaussian({'0.1, ' * dim}0.3)"}


@pytest.mark.parametrize("cell_type, subdivisions, degree, sides, ranks", [
    ("line", 12, 3, {}, 1), ("quadrilateral", 30, 1, {}, 1), ("quadrilateral", [4, 3], 8, OPEN, 1),
    ("quadrilateral", 12, 3, OPEN, 3), ("hexahedron", [7, 6, 5], 2, OPEN, 2),
    ("hexahedron", 3, 4, {}, 1)])
def test_the_two_fluxes_agree(wavebound, cell_type, subdivisions, degree, sides, ranks):
    grid = Grid(cell_type, subdivisions, -1, 1).grade(np.random.default_rng(0))
    case = grid.write(wavebound.directory) | pulse(dimension(cell_type), degree) | sides
    axes, patches = wavebound(case | AXES, ranks=ranks), wavebound(case | PATCHES, output="patches")
    # Both are within a few percent of the least flux. One that is out of balance shows as a
    # residual of the solver, or leaves only the direct bound.
    assert axes.result["R"] == pytest.approx(patches.result["R"], rel=0.03)
    assert axes.summary["peak_bound"] == pytest.approx(patches.summary["peak_bound"], rel=0.1)
    assert axes.summary["peak_parts"]["solver"] < 1e-6 * axes.summary["peak_bound"]
    assert axes.result["approximation_constant"] != patches.result["approximation_constant"]


@pytest.mark.quick
def test_the_ranks_agree_while_cells_are_quiet(wavebound):
    case = box("quadrilateral", 24, -6, 6) | pulse(2, 4, order=2) | OPEN | AXES
    assert_same_results(wavebound(case, ranks=3), wavebound(case, output="serial"), 1e-8)


def test_other_meshes_keep_the_patches(wavebound):
    case = l_shape("quadrilateral", 4).write(wavebound.directory) | FORCING
    assert_same_results(wavebound(case | AXES), wavebound(case | PATCHES, output="patches"), 0)


def test_a_resumed_run_keeps_its_flux(wavebound):
    case = box("quadrilateral", 6, -1, 1) | pulse(2, 3) | {"Problem/Final time": 20}
    wavebound(case | PATCHES, *overrides({"Output/Wall time limit": 1e-9}), status=STOPPED_EARLY)
    assert_same_results(wavebound(case | AXES, "--resume"),
                        wavebound(case | PATCHES, output="whole"))
