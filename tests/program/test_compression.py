"""What compression in time drops stays in the bounds, and leaves the estimate as it is."""
import numpy as np
import pytest

from harness import STOPPED_EARLY, overrides
from meshes import Grid, box

PULSE = {"Problem/Final time": 5, "Source/Wavelet": "ricker(1)",
         "Source/Shape": "gaussian(1, -1, 0.3)"}
OPEN = {"Problem/Absorbing boundaries": "xmax, ymin"}
BOUNDS = ("bound_direct", "bound_duality", "bound_pointwise")


def on_triangles(wavebound, share):
    grid = Grid("triangle", 14, -3, 3).distort(np.random.default_rng(0))
    return grid.write(wavebound.directory) | PULSE | {
        "Discretization/Degree": 3, "Discretization/CFL fraction": 0.5,
        "Estimator/Damping": [0.2, 2], "Estimator/Time compression": share}


def bounds_of(run):
    return np.array([run.summary["peak_bound"], *(
        result[key] for result in run.summary["results"] for key in BOUNDS if key in result)])


@pytest.mark.parametrize("ranks", [1, 2])
def test_compression_leaves_the_estimate_as_it_is(wavebound, ranks):
    case = box("quadrilateral", 60, -3, 3) | PULSE | OPEN | {
        "Discretization/Degree": 4, "Discretization/Mass matrix": "lumped",
        "Estimator/Damping": [0.2, 1]}
    compressed_run = wavebound(
        case | {"Estimator/Compute": "estimate", "Estimator/Time compression": 0.05}, ranks=ranks)
    full_run = wavebound(case, output="full")
    running = compressed_run.table("history")
    for column in ("R", "M"):
        expected = full_run.table("history")[column]
        assert running[column] == pytest.approx(expected, abs=2e-4 * expected[-1])
    for compressed, full in zip(compressed_run.summary["results"], full_run.summary["results"]):
        assert compressed["R"] != full["R"]
        assert compressed == pytest.approx({key: full[key] for key in compressed}, rel=2e-4)


@pytest.mark.parametrize("settings", [
    {}, OPEN, {"Estimator/Damping": [0.2, 16]},
    box("line", 30, -3, 3) | {"Mesh/File": "", "Problem/Other boundaries": "absorbing",
                              "Source/Shape": "gaussian(1, 0.3)", "Discretization/Degree": 6,
                              "Source/Wavelet": "ricker(0.5)", "Problem/Final time": 12}],
    ids=["closed", "open", "strong damping", "open and accurate"])
def test_the_bounds_grow_by_no_more_than_the_share(wavebound, settings):
    full = wavebound(on_triangles(wavebound, 0) | settings, output="full")
    compressed = wavebound(on_triangles(wavebound, 0.05) | settings)
    assert compressed.result["R"] != full.result["R"]
    assert compressed.result["R"] == pytest.approx(full.result["R"], rel=1e-4)
    assert bounds_of(compressed) == pytest.approx(bounds_of(full), rel=0.05)
    assert 1 - 1e-4 < compressed.summary["peak_norm"] / full.summary["peak_norm"] < 1 + 1e-8


@pytest.mark.parametrize("share", [0.05, 1e3, 1e9])
def test_no_bound_falls_however_much_is_dropped(wavebound, share):
    # Without absorbing faces ‖q‖ ≤ C ‖r‖, so the triangle inequality holds for every term.
    full = wavebound(on_triangles(wavebound, 0), output="full")
    compressed = wavebound(on_triangles(wavebound, share))
    assert np.all(bounds_of(compressed) >= bounds_of(full))
    assert np.all(compressed.table("history")["bound_now"] >= full.table("history")["bound_now"])


def test_the_ranks_share_one_basis(wavebound):
    case = on_triangles(wavebound, 1e3) | OPEN
    assert bounds_of(wavebound(case, ranks=3)) == pytest.approx(
        bounds_of(wavebound(case, output="one")), rel=1e-4)


def test_each_damping_gets_the_first_block(wavebound):
    results = wavebound(on_triangles(wavebound, 0.05) | {
        "Estimator/Compute": "estimate", "Estimator/Damping": [0.2, 0.2 + 1e-9],
        "Problem/Final time": 1.5}).summary["results"]
    assert results[1]["R"] == pytest.approx(results[0]["R"], rel=1e-4)


@pytest.mark.parametrize("first, then", [(1e3, 1e-3), (0, 1e3)])
def test_a_resumed_run_keeps_the_compression_that_it_began_with(wavebound, first, then):
    wavebound(on_triangles(wavebound, first), *overrides({"Output/Wall time limit": 1e-9}),
              status=STOPPED_EARLY)
    resumed = wavebound(on_triangles(wavebound, then), "--resume")
    whole = wavebound(on_triangles(wavebound, first), output="whole")
    assert bounds_of(resumed) == pytest.approx(bounds_of(whole), rel=1e-3)
