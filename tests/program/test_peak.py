"""The bound at every time: how sharp it is, and what the report makes of it."""
import re

import numpy as np
import pytest

from harness import assert_peak_bound_holds, relative_peak_bound
from meshes import Grid, box
from solutions import RAMP, RAMP_ACCELERATION, free_source, free_wave, standing_benchmark
from vtk_files import Fields

LONG_STANDING_WAVE = box("line", 32, -10, 10) | standing_benchmark(5, 100)


@pytest.mark.parametrize("mass", ["consistent", "lumped"])
def test_the_bound_is_sharp_where_the_time_step_dominates(wavebound, mass):
    run = wavebound(LONG_STANDING_WAVE | {"Problem/Mode numbers": 12, "Discretization/Degree": 6,
                                          "Discretization/Mass matrix": mass})
    assert_peak_bound_holds(run)
    assert run.summary["peak_bound"] <= 1.15 * run.summary["peak_error"]


def test_the_report_rounds_the_guarantee_up_and_its_parts_add_up(wavebound):
    run = wavebound(LONG_STANDING_WAVE | {"Discretization/Degree": 4})
    stated = re.search(r"Guarantee: up to t = 100 the error never exceeds (\S+) %", run.text)[1]
    assert 1 <= float(stated) / 100 / relative_peak_bound(run) <= 1.01
    parts = run.summary["peak_parts"]
    assert sum(parts.values()) == pytest.approx(run.summary["peak_bound"])
    assert max(parts, key=parts.get) == "time_step"
    assert run.summary["warnings"] == []


def test_a_guarantee_above_the_wave_is_explained(wavebound):
    run = wavebound(LONG_STANDING_WAVE | {"Discretization/Degree": 1})
    assert relative_peak_bound(run) > 1 and "promises nothing" in run.text


@pytest.mark.parametrize("settings, advice, change", [
    ({"Discretization/Degree": 6}, "Time order = 4", {"Discretization/Time order": 4}),
    ({"Discretization/Degree": 8, "Discretization/Time order": 4, "Mesh/Subdivisions": 12},
     "CFL fraction = 0.45", {"Discretization/CFL fraction": 0.45}),
    ({"Discretization/Degree": 2, "Discretization/Time order": 4},
     "Mesh/Refinements", {"Mesh/Refinements": 1})], ids=["order", "step", "mesh"])
def test_following_the_advice_has_about_the_stated_effect(wavebound, settings, advice, change):
    first = wavebound(LONG_STANDING_WAVE | settings, output="first")
    text, expected = re.search(r"Best next step(.*?) gives about (\S+) %", first.text).groups()
    assert advice in text
    reached = relative_peak_bound(wavebound(LONG_STANDING_WAVE | settings | change))
    assert reached < relative_peak_bound(first) / 2
    assert 1 / 3 < 100 * reached / float(expected) < 1.5


def test_the_bound_stops_growing_once_the_wave_has_left(wavebound):
    run = wavebound(box("line", 24, -8, 8) | free_source(duration=0.7) | {
        "Problem/Absorbing boundaries": "xmin, xmax", "Problem/Final time": 200,
        "Problem/Exact solution": free_wave(duration=0.7), "Discretization/Degree": 5})
    assert_peak_bound_holds(run)
    history = run.table("history")
    assert history["bound_now"][-1] < 1.05 * history["bound_now"][history["time"] > 25][0]
    assert relative_peak_bound(run) < 0.02


def test_an_oscillation_in_a_very_slow_region_does_not_inflate_the_bound(wavebound):
    # The ripple is orthogonal to the linear functions on each cell, so the error is all of it.
    shape, kappa = "(x > 0) * (3*cos(32*pi*x) - 3*cos(64*pi*x))", 1e-12
    run = wavebound(Grid("line", 16, -1, 1).write(wavebound.directory, lambda c: 1 + (c[0] > 0)) | {
        "Problem/Wave speed": f"1: 1, 2: {kappa**0.5}", "Problem/Final time": 1,
        "Discretization/Degree": 1, "Source/Wavelet": f"{RAMP_ACCELERATION}; {RAMP}",
        "Source/Shape": f"{shape}; {kappa}*(32*pi)^2*(x > 0)*(3*cos(32*pi*x) - 12*cos(64*pi*x))",
        "Problem/Exact solution": f"{RAMP} * {shape}"})
    assert_peak_bound_holds(run)
    assert run.summary["peak_bound"] < 1.5 * run.summary["peak_error"]


def test_the_growth_is_shown_where_the_mesh_is_coarse(wavebound):
    run = wavebound(box("quadrilateral", 4, 0, 6) | standing_benchmark(2) | {
        "Mesh/Refine where": "x < 3", "Discretization/CFL fraction": 0.3, "Output/Snapshots": 1},
        ranks=2)
    fields = Fields(run.directory / "indicators.pvtu")
    growth, parts = fields.cell_data["growth"], run.summary["peak_parts"]
    assert growth.sum() == pytest.approx(parts["space"] + parts["dispersion"])
    is_coarse = fields.interpolate(fields.points, [0.5] * 3)[:, 0] > 3
    assert growth[is_coarse].sum() > 0.8 * growth.sum()


@pytest.mark.parametrize("damping", [1e-320, 1e-9])
def test_a_tiny_damping_gives_a_sensible_bound(wavebound, damping):
    run = wavebound(LONG_STANDING_WAVE | {"Discretization/Degree": 4, "Estimator/Damping": damping})
    assert run.result["error"] <= run.result["bound"] < 3 * run.result["error"]
    assert not re.search(r"\b(inf|nan)\b", run.text)


def test_the_norm_without_an_estimator_is_that_with_one(wavebound):
    case = LONG_STANDING_WAVE | {"Discretization/Degree": 4, "Estimator/Damping": [0.01, 0.2]}
    norms = [[result["solution_norm"]
              for result in wavebound(case | {"Estimator/Compute": compute}).summary["results"]]
             for compute in ("none", "bound")]
    np.testing.assert_allclose(*norms, rtol=0.02)
