"""A resumed run gives the results of an uninterrupted one; a wrong checkpoint is refused."""
import json
import os
import re
import shutil
import signal

import numpy as np
import pytest

from harness import (BAD_INPUT, REPOSITORY, STOPPED_EARLY, assert_same_results, assert_same_table,
                     files_in, overrides, wait_for)
from meshes import box, l_shape
from solutions import FORCING, SMALL_CASE, standing_benchmark
from vtk_files import Fields

# Each run under this limit stops after one block of steps.
AT_ONCE = overrides({"Output/Wall time limit": 1e-9})
# What the solver leaves is in the bound, and depends on where a signal has stopped the run.
FIXED_STEP = SMALL_CASE | {"Discretization/Time step": 0.025, "Estimator/Damping": [0.01, 1],
                           "Discretization/Solver tolerance": 1e-13,
                           "Output/Receivers": "0.2, 0.7; 0.9, 0.5", "Problem/Final time": 10}
SNAPSHOT_SPACING = 10


def until(final_time):
    return FIXED_STEP | {"Problem/Final time": final_time,
                         "Output/Snapshots": final_time // SNAPSHOT_SPACING}


ENDLESS = until(1_000_000)


def assert_same_output(resumed, whole, tables=("history", "receivers")):
    assert "Resuming at step" in resumed.text and resumed.summary["complete"]
    assert_same_results(resumed, whole)
    for name in tables:
        assert_same_table(resumed, whole, name)
    assert len(list(resumed.directory.glob("solution/*.pvtu"))) == len(whole.snapshots())
    for (when, path), (expected, other) in zip(resumed.snapshots(), whole.snapshots(), strict=True):
        assert when == pytest.approx(expected)
        peaks = [np.abs(Fields(file).point_data["u"]).max() for file in (path, other)]
        assert peaks[0] == pytest.approx(peaks[1])


def assert_endless_run_resumes(wavebound):
    """Ends it a little after the last snapshot that it has begun."""
    n_snapshots = len(list(wavebound.directory.glob("out/solution/*.pvtu")))
    case = until((n_snapshots + 2) * SNAPSHOT_SPACING)
    assert_same_output(wavebound(case, "--resume"), wavebound(case, output="whole"), ["receivers"])


@pytest.mark.parametrize("case, ranks", [
    (box("line", 7) | FORCING | {"Problem/Final time": 20, "Problem/Absorbing boundaries": "xmax",
                                 "Discretization/Mass matrix": "lumped", "Output/Receivers": 0.3},
     (2, 1, 1)),
    (box("triangle", 4, 0, 5) | standing_benchmark(2, 30) | {"Output/Receivers": "1, 2"},
     (1, 3, 2)),
    (box("hexahedron", 2) | FORCING | {"Mesh/Refine where": "x + y + z < 1",
                                       "Problem/Final time": 6, "Output/Receivers": ".2, .3, .4"},
     (3, 1, 2))], ids=["line", "triangle", "hexahedron"])
def test_wall_time_limit_and_other_numbers_of_ranks(wavebound, case, ranks):
    case = case | {"Output/Snapshots": 7}
    stopped = wavebound(case, *AT_ONCE, ranks=ranks[0], status=STOPPED_EARLY)
    assert "--resume" in stopped.text and not stopped.summary["complete"]
    wavebound(case, "--resume", *AT_ONCE, ranks=ranks[1], status=STOPPED_EARLY)
    assert_same_output(wavebound(case, "--resume", ranks=ranks[2]), wavebound(case, output="whole"))


def test_output_written_after_the_checkpoint_is_not_repeated(wavebound):
    case = FIXED_STEP | {"Output/Snapshots": 9}
    checkpoint = wavebound(case, *AT_ONCE, status=STOPPED_EARLY).directory / "checkpoint.bin"
    early = checkpoint.read_bytes()
    wavebound(case, "--resume")
    checkpoint.write_bytes(early)
    assert_same_output(wavebound(case, "--resume"), wavebound(case, output="whole"))


@pytest.mark.parametrize("name, ranks", [("SIGUSR1", 1), ("SIGTERM", 1), ("SIGTERM", 2)])
def test_a_signal_to_one_rank_stops_the_run(wavebound, name, ranks):
    with wavebound.start(ENDLESS, ranks=ranks, prelude="echo $$ >> pids") as process:
        wait_for(process, (wavebound.directory / "out" / "solution.pvd").exists)
        os.kill(int((wavebound.directory / "pids").read_text().split()[-1]), signal.Signals[name])
        assert f"Stopped by {name}" in wavebound.finish(process, STOPPED_EARLY).text
    assert_endless_run_resumes(wavebound)


def test_a_kill_in_the_middle_of_a_checkpoint_leaves_the_last_one_whole(wavebound):
    out = wavebound.directory / "out"
    unfinished = out / "checkpoint.bin.part"

    def is_frozen_in_a_checkpoint():
        if not unfinished.exists():
            return False
        process.send_signal(signal.SIGSTOP)
        os.waitpid(process.pid, os.WUNTRACED)
        if unfinished.exists():
            return True
        process.send_signal(signal.SIGCONT)
        return False

    with wavebound.start(ENDLESS | {"Output/Checkpoint interval": 0}) as process:
        wait_for(process, (out / "solution.pvd").exists)
        wait_for(process, is_frozen_in_a_checkpoint)
        process.kill()
        wavebound.finish(process, -signal.SIGKILL)
    assert unfinished.exists()
    assert_endless_run_resumes(wavebound)
    assert not unfinished.exists()


def test_a_later_final_time_keeps_the_step_the_damping_and_the_snapshot_spacing(wavebound):
    case = SMALL_CASE | {"Output/Snapshots": 2, "Output/Receivers": "0.2, 0.7"}
    step = wavebound(case).summary["time_step"]
    later = case | {"Problem/Final time": 4}
    whole = wavebound(later | {"Discretization/Time step": step, "Estimator/Damping": 1 / 2,
                               "Output/Snapshots": 4}, output="whole")
    assert_same_output(wavebound(later, "--resume", ranks=2), whole)


def test_a_damaged_checkpoint_is_refused(wavebound):
    checkpoint = wavebound(FIXED_STEP, *AT_ONCE, status=STOPPED_EARLY).directory / "checkpoint.bin"
    whole = checkpoint.read_bytes()

    def flipped(position):
        return whole[:position] + bytes([whole[position] ^ 2]) + whole[position + 1:]

    for content, reason, ranks in [
            (b"", "damaged", 1), (whole[:-1], "truncated", 1), (flipped(16), "format version", 1),
            (flipped(100), "checksum", 1), (flipped(len(whole) - 20), "checksum", 3)]:
        checkpoint.write_bytes(content)
        assert reason in wavebound(FIXED_STEP, "--resume", ranks=ranks, status=BAD_INPUT).message
    checkpoint.unlink()
    assert "no such checkpoint" in wavebound(FIXED_STEP, "--resume", status=BAD_INPUT).message


def test_a_checkpoint_of_another_case_is_refused_and_kept(wavebound):
    out = wavebound(FIXED_STEP, *AT_ONCE, status=STOPPED_EARLY).directory
    before = files_in(out)
    for name, value, reason in [
            ("Mesh/Upper corner", 1.01, "mesh"), ("Problem/Density", 2, "material"),
            ("Problem/Neumann boundaries", "xmin", "boundary"), ("Source/Shape", 1, "source"),
            ("Discretization/Degree", 1, "degree"), ("Discretization/Time step", 0.02, "time step"),
            ("Estimator/Damping", 1, "dampings"), ("Problem/Final time", 0.1, "later final time")]:
        run = wavebound(FIXED_STEP | {name: value}, "--resume", status=BAD_INPUT)
        assert reason in run.message.split("checkpoint.bin")[1]
    assert files_in(out) == before


@pytest.mark.parametrize("cell_type, loop", [
    ("quadrilateral", {"Study/Levels": 3, "Study/Time step scaling": "h^1.5"}),
    ("quadrilateral", {"Refinement/Tolerance": 0.1}), ("triangle", {"Refinement/Tolerance": 0.1})],
    ids=["study", "tolerance on quadrilaterals", "tolerance on triangles"])
def test_a_series_of_runs_resumes(wavebound, cell_type, loop):
    case = l_shape(cell_type).write(wavebound.directory) | FORCING | loop | {
        "Source/Wavelet": "sin(t)^4", "Problem/Final time": 3, "Estimator/Damping": 1,
        "Output/Snapshots": 2}
    whole = wavebound(case, output="whole")
    stopped = wavebound(case, *AT_ONCE, status=STOPPED_EARLY)
    assert 0 < len(stopped.table("convergence")) < len(whole.table("convergence"))
    assert_same_output(wavebound(case, "--resume", ranks=2), whole, ["history", "convergence"])


def resume_stored_run(wavebound, version):
    stored = REPOSITORY / "tests" / "data" / f"checkpoint_v{version}"
    shutil.copytree(stored, wavebound.directory / "out")
    resumed = wavebound(stored / "case.prm", "--resume")
    whole = wavebound(stored / "case.prm", output="whole")
    assert re.search(r"Resuming at step [1-9]", resumed.text)
    assert_same_table(resumed, whole, "receivers")
    return resumed, whole


def test_a_checkpoint_of_format_1_resumes_with_the_bounds_that_it_has_sums_for(wavebound):
    resumed, whole = resume_stored_run(wavebound, 1)
    assert "peak_bound" not in resumed.summary and "checkpoint of format 1" in resumed.text
    for result, wanted in zip(resumed.summary["results"], whole.summary["results"], strict=True):
        for key in ("R", "M", "solution_norm", "error"):
            assert result[key] == pytest.approx(wanted[key], rel=1e-4), key
        # The stored sums lack the small term for the quadrature of the source.
        for key in ("bound_direct", "bound_duality"):
            assert result["error"] < 0.999 * wanted[key] < result[key] < 1.0001 * wanted[key], key
        assert result["bound"] == min(result["bound_direct"], result["bound_duality"])
    history = resumed.table("history")
    assert history.dtype.names == whole.table("history").dtype.names[:8]
    assert history["R"] == pytest.approx(whole.table("history")["R"], rel=1e-4)


def test_a_checkpoint_of_format_2_stays_readable(wavebound):
    resumed, whole = resume_stored_run(wavebound, 2)
    assert_same_results(resumed, whole, 1e-4)
    assert resumed.summary["peak_bound"] == pytest.approx(whole.summary["peak_bound"], rel=1e-4)


def test_a_tolerance_run_of_format_1_goes_on_and_its_mesh_opens(wavebound):
    stored = REPOSITORY / "tests" / "data" / "tolerance_v1"
    then = json.loads((stored / "summary.json").read_text())
    without_box = wavebound.directory / "again.prm"
    without_box.write_text(re.sub(r"subsection Mesh.*?end", "", (stored / "case.prm").read_text(),
                                  count=1, flags=re.S))
    again = wavebound(without_box, *overrides({
        "Mesh/File": stored / "final_mesh.msh", "Refinement/Tolerance": "off",
        "Discretization/Time step": then["time_step"]}), output="again")
    assert (again.summary["cells"], again.summary["dofs"]) == (then["cells"], then["dofs"])
    assert set(then) <= set(again.summary) and set(then["results"][0]) <= set(again.result)
    assert again.result["R"] == pytest.approx(then["results"][0]["R"], rel=1e-4)

    shutil.copytree(stored, wavebound.directory / "out")
    resumed = wavebound(stored / "case.prm", "--resume", "--set", "Refinement/Tolerance=0.02")
    assert list(resumed.table("convergence")["dofs"][:3]) == [25, 43, then["dofs"]]
    assert resumed.result["bound"] <= 0.02 * resumed.result["solution_norm"]


PULSE_ON_A_LINE = box("line", 16, -1, 1) | {
    "Problem/Final time": 3, "Source/Wavelet": "ricker(1.5)", "Source/Shape": "gaussian(0.2, 0.15)"}


def test_a_study_stops_between_levels_and_keeps_its_damping(wavebound):
    case = PULSE_ON_A_LINE | {"Study/Levels": 3, "Problem/Final time": 0.5}
    stopped = wavebound(case | {"Estimator/Damping": 1, "Output/Wall time limit": 1e-4},
                        status=STOPPED_EARLY)
    assert "after run 1 of 3" in stopped.text
    assert list(wavebound(case, "--resume").table("convergence")["damping"]) == [1, 1, 1]


def test_resuming_refuses_another_fraction_and_counts_a_looser_solver(wavebound):
    assert "bound_duality" in wavebound(PULSE_ON_A_LINE).result
    later = PULSE_ON_A_LINE | {"Problem/Final time": 4}
    assert "CFL fraction" in wavebound(later | {"Discretization/CFL fraction": 0.1}, "--resume",
                                       status=BAD_INPUT).message
    tight = wavebound(later, output="tight").summary["peak_parts"]["solver"]
    resumed = wavebound(later | {"Discretization/Solver tolerance": 1e-2}, "--resume")
    assert resumed.summary["peak_parts"]["solver"] > 1e3 * tight
