"""A failure ends all ranks, with its exit status and one message, and spoils no results."""
import re

import numpy as np
import pytest

from harness import BAD_INPUT, FAILURE, files_in, wait_for
from meshes import Grid, box
from solutions import FORCING, SMALL_CASE
from vtk_files import Fields

on_one_and_three_ranks = pytest.mark.parametrize("ranks", [1, 3])
FAULTS = {
    "shape undefined in one cell": (
        {"Source/Shape": "sqrt(1.8 - x - y)"}, BAD_INPUT, "not finite"),
    "function undefined late in one cell": (
        {"Source/Function": "sqrt(3.8 - x - y - t)"}, BAD_INPUT, "not finite"),
    "wavelet undefined late": ({"Source/Wavelet": "t^4 * sqrt(1 - t)"}, BAD_INPUT, "not finite"),
    "overflow": ({"Source/Wavelet": "1e200 * t^4", "Source/Shape": 1e200}, FAILURE, "overflow"),
    "receiver outside": (
        {"Output/Receivers": "0.5, 0.5; 1.1, 0.5"}, BAD_INPUT, "receiver 2 .* outside"),
    "no free unknown": (
        {"Mesh/Subdivisions": 1, "Discretization/Degree": 1}, BAD_INPUT, "no free unknown")}


@on_one_and_three_ranks
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_gives_one_message_and_no_summary(wavebound, fault, ranks):
    settings, status, cause = FAULTS[fault]
    run = wavebound(SMALL_CASE | settings, ranks=ranks, status=status)
    assert re.search(cause, run.message)
    assert not (run.directory / "summary.json").exists()


@on_one_and_three_ranks
def test_an_unstable_step_is_refused_with_a_limit_that_works(wavebound, ranks):
    n = 10
    cosine = np.cos(np.pi * (n - 1) / n)
    true_limit = 2 / np.sqrt(6 * n**2 * (1 - cosine) / (2 + cosine))
    case = box("line", n) | FORCING | {"Discretization/Degree": 1}
    run = wavebound(case | {"Discretization/Time step": 1.01 * true_limit}, ranks=ranks,
                    status=BAD_INPUT)
    limit = re.search(r"largest stable one is ([\d.e-]*\d)", run.message)[1]
    assert 0.96 * true_limit <= float(limit) <= true_limit
    assert wavebound(case | {"Discretization/Time step": limit}).summary["complete"]


@on_one_and_three_ranks
@pytest.mark.parametrize("refinements, cause", [(30, "beyond the limit"), (10, "GB of memory")])
def test_a_run_that_is_too_large_is_refused(wavebound, refinements, cause, ranks):
    run = wavebound(SMALL_CASE | {"Mesh/Refinements": refinements}, ranks=ranks,
                    prelude="ulimit -v 4000000", status=BAD_INPUT)
    assert cause in run.message and "Mesh/Refinements" in run.message


@on_one_and_three_ranks
def test_an_unwritable_directory_is_reported(wavebound, ranks):
    (wavebound.directory / "file").touch()
    assert "file/out" in wavebound(SMALL_CASE, output="file/out", ranks=ranks,
                                   status=FAILURE).message


@pytest.mark.parametrize("culprit, settings, ranks", [
    ("solution.pvd", {"Output/Snapshots": 700, "Problem/Final time": 20}, 1),
    (".vtu", {"Mesh/Refinements": 3}, 3),
    ("receivers.csv", {"Output/Receivers": "0.5, 0.5", "Problem/Final time": 50}, 1),
    ("checkpoint.bin", {"Mesh/Subdivisions": 9, "Problem/Final time": 0.1}, 3)])
def test_a_full_disk_leaves_no_half_written_file(wavebound, monkeypatch, culprit, settings, ranks):
    # The limit would also hit the files behind Open MPI's shared memory.
    for name, value in {"PMIX_MCA_gds": "hash", "OMPI_MCA_btl": "self,tcp",
                        "OMPI_MCA_btl_tcp_if_include": "lo"}.items():
        monkeypatch.setenv(name, value)
    run = wavebound(SMALL_CASE | {"Output/Snapshots": 2} | settings, ranks=ranks,
                    prelude="ulimit -f 32", status=FAILURE)
    assert re.search(f"Cannot write .*{culprit}.* space", run.message)
    files = files_in(run.directory)
    assert not [name for name in files if name.endswith((".part", ".json", ".bin"))]
    assert files and all(content.endswith(b"\n") for content in files.values())
    if culprit != ".vtu":
        assert Fields(run.snapshots()[-1][1]).n_cells > 0


def test_bad_input_leaves_earlier_results_untouched(wavebound):
    out = wavebound(SMALL_CASE | {"Output/Snapshots": 1}).directory
    before = files_in(out)
    assert "summary.json" in before
    early = ("shape undefined in one cell", "receiver outside")
    for settings in [{"Mesh/Subdivision": 2}, {"Discretization/Time step": 1},
                     *(FAULTS[name][0] for name in early)]:
        wavebound(SMALL_CASE | settings, "--overwrite", status=BAD_INPUT)
        assert files_in(out) == before, settings

    # This shows only while running, when the earlier files have been moved aside.
    wavebound(SMALL_CASE | FAULTS["function undefined late in one cell"][0], status=BAD_INPUT)
    assert files_in(out / "earlier_1") == before


def test_a_directory_in_use_is_refused(wavebound):
    with wavebound.start(SMALL_CASE | {"Problem/Final time": 1e7}) as process:
        wait_for(process, (wavebound.directory / "out" / "history.csv").exists)
        assert "Another run" in wavebound(SMALL_CASE, status=BAD_INPUT).message


@pytest.mark.parametrize("arguments, cause", [(["missing.prm"], "missing.prm"),
                                              (["--resum"], "--help")])
def test_a_bad_command_line_is_reported_once(wavebound, arguments, cause):
    assert cause in wavebound(None, *arguments, ranks=3, status=BAD_INPUT).message


@pytest.mark.parametrize("cell_type, ranks", [("triangle", 3), ("quadrilateral", 1)])
def test_separate_parts_are_solved_each_on_its_own(wavebound, cell_type, ranks):
    def solve(keep, **how):
        mesh = Grid(cell_type, [5, 2], keep=lambda c: keep(c[0])).write(wavebound.directory)
        return wavebound(mesh | FORCING | {"Discretization/Time step": 0.02}, **how).result

    left, right = solve(lambda x: x < 0.4), solve(lambda x: x > 0.6)
    both = solve(lambda x: abs(x - 0.5) > 0.1, ranks=ranks)
    for key in ("R", "M", "solution_norm"):
        assert both[key] == pytest.approx(np.hypot(left[key], right[key]))
    assert both["bound"] > 0


def test_a_floating_part_gets_the_bound_by_duality_too(wavebound):
    mesh = Grid("line", 5, keep=lambda c: abs(c[0] - 0.5) > 0.1).write(wavebound.directory)
    run = wavebound(mesh | FORCING | {"Problem/Neumann boundaries": "xmax, 7"}, ranks=2)
    # With two cells in each part, the constant is about h / (2 √(k (k + 1))).
    assert 0.02 < run.result["approximation_constant"] < 0.06
    assert run.result["bound_duality"] >= run.result["bound"] > 0
