"""With a tolerance, the program chooses what the user leaves open."""
import re

import pytest

from harness import (BAD_INPUT, STOPPED_EARLY, assert_peak_bound_holds, assert_same_results,
                     relative_peak_bound)
from meshes import box, l_shape
from solutions import standing_benchmark

METHOD = {f"Discretization/{key}": "automatic" for key in ("Degree", "Mass matrix", "Time order")}
PEAK = METHOD | {"Refinement/Measure": "peak", "Refinement/Tolerance": 0.01}
PULSE = PEAK | box("quadrilateral", "automatic", 0, 6) | {
    "Problem/Final time": 8, "Source/Wavelet": "ricker(0.7)",
    "Source/Shape": "gaussian(2.5, 3.2, 0.4)"}


@pytest.mark.parametrize("cell_type, tolerance, ranks", [
    ("line", 1e-5, 1), ("triangle", 0.01, 2), ("quadrilateral", 1e-3, 3), ("hexahedron", 0.01, 1),
    ("tetrahedron", 0.2, 1)])
def test_the_true_error_is_within_the_tolerance(wavebound, cell_type, tolerance, ranks):
    run = wavebound(box(cell_type, "automatic", 0, 10) | standing_benchmark(2, 12) | PEAK
                    | {"Refinement/Tolerance": tolerance}, ranks=ranks)
    assert_peak_bound_holds(run)
    assert relative_peak_bound(run) <= tolerance
    assert len(run.table("convergence")) <= 4


@pytest.mark.parametrize("measure", ["peak", "damped"])
def test_chosen_parameters_repeat_the_final_cycle(wavebound, measure):
    run = wavebound(PULSE | {"Refinement/Measure": measure})
    again = wavebound(run.directory / "chosen.prm", output="again", ranks=2)
    assert_same_results(again, run, 1e-5)
    assert "cycle" not in again.text
    assert again.summary["degree"] == run.summary["degree"] > 3


def test_fixed_values_stay_fixed(wavebound):
    run = wavebound(PULSE | {"Discretization/Degree": 4, "Discretization/Time order": 2,
                             "Refinement/Tolerance": 0.05})
    table = run.table("convergence")
    assert set(table["degree"]) == {4} and set(table["time_order"]) == {2}
    assert relative_peak_bound(run) <= 0.05


def test_check_prints_the_first_choice_and_its_cost(wavebound):
    run = wavebound(PULSE, "--check")
    assert re.search(r"First choice: degree \d.* subdivisions\. Expect about .* s, .* MB", run.text)
    assert not run.directory.exists()


def test_an_interrupted_search_resumes(wavebound):
    whole = wavebound(PULSE, output="whole")
    wavebound(PULSE, "--set", "Output/Wall time limit=1e-9", status=STOPPED_EARLY)
    assert_same_results(wavebound(PULSE, "--resume", ranks=2), whole, 1e-5)


def test_a_corner_is_refined_locally(wavebound):
    run = wavebound(l_shape("triangle", 4).write(wavebound.directory) | PEAK | {
        "Problem/Final time": 3, "Source/Wavelet": "ricker(0.7)",
        "Source/Shape": "gaussian(-0.4, 0.3, 0.3)", "Refinement/Tolerance": 0.03})
    assert relative_peak_bound(run) <= 0.03 and "refined there" in run.text
    assert_same_results(wavebound(run.directory / "chosen.prm", output="again"), run, 1e-5)


@pytest.mark.parametrize("settings, cause", [
    ({"Refinement/Tolerance": 1e-13}, "round-off"),
    ({"Refinement/Tolerance": 1e-8, "Source/Wavelet": "t > 1"}, "jump"),
    ({"Refinement/Tolerance": 1e-5, "Refinement/Maximum unknowns": 30}, "Maximum unknowns")],
    ids=["round-off", "rough wavelet", "limit"])
def test_an_unreachable_tolerance_is_named_within_three_cycles(wavebound, settings, cause):
    run = wavebound(PULSE | box("line", "automatic", 0, 6) | {"Source/Shape": "gaussian(2.5, 0.4)"}
                    | settings, status=STOPPED_EARLY)
    assert len(run.table("convergence")) <= 3
    assert re.search(f"is not met: .*{cause}.* best that can be had", run.text)


def test_automatic_values_need_a_tolerance(wavebound):
    assert "Tolerance" in wavebound(PULSE | {"Refinement/Tolerance": "off"},
                                    status=BAD_INPUT).message
