"""Neither an input nor a run's work is lost: to the output, to a signal, or to a file system."""
import contextlib
import fcntl
import os
import signal
import subprocess
from pathlib import Path

import pytest

from harness import (BAD_INPUT, FAILURE, OPEN_MPI, REPOSITORY, SECONDS_UNTIL_HUNG, STOPPED_EARLY,
                     assert_same_results, files_in, overrides, parameter_text, wait_for)
from meshes import Grid
from solutions import FORCING, SMALL_CASE

ENDLESS = SMALL_CASE | {"Problem/Final time": 1e7}
TABLE = "0,0\n0.5,0.2\n1,1\n1.5,0\n"


def assert_refused_untouched(wavebound, case, culprit, *options, **how):
    before = files_in(wavebound.directory / "out")
    message = wavebound(case, *options, status=BAD_INPUT, **how).message
    assert "own input" in message and culprit in message
    assert files_in(wavebound.directory / "out") == before


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


@pytest.mark.parametrize("name, options, ranks", [
    ("history.csv", "--overwrite", 1), ("receivers.sgy", "--check", 1), ("log.txt", "", 2),
    ("summary.json.part", "", 1), ("best_cycle/receivers.csv", "", 1)])
def test_a_table_under_the_name_of_a_result_is_refused(wavebound, name, options, ranks):
    write(wavebound.directory / "out" / name, TABLE)
    assert_refused_untouched(wavebound, SMALL_CASE | {"Source/Wavelet": f"table(out/{name})"}, name,
                             *options.split(), ranks=ranks)


def test_an_input_is_recognised_by_any_path(wavebound):
    (wavebound.directory / "link.csv").symlink_to(
        write(wavebound.directory / "out/history.csv", TABLE))
    assert_refused_untouched(wavebound, SMALL_CASE | {"Source/Wavelet": "table(link.csv)"},
                             "link.csv", output="new/../out")
    (wavebound.directory / "out/history.csv").rename(wavebound.directory / "out/wavelet.csv")
    run = wavebound(SMALL_CASE | {"Source/Wavelet": "table(out/wavelet.csv)"}, "--overwrite")
    assert (run.directory / "wavelet.csv").read_text() == TABLE


def test_only_the_programs_own_list_of_parameters_runs_in_place(wavebound):
    first = wavebound(SMALL_CASE)
    listed, expected = first.directory / "parameters.prm", first.result
    for options in ([], ["--resume"], ["--overwrite"]):
        assert wavebound(listed, *options).result == pytest.approx(expected)

    for text in (parameter_text(SMALL_CASE), listed.read_text() + "# Why I chose these\n"):
        listed.write_text(text)
        assert_refused_untouched(wavebound, listed, "parameters.prm", "--overwrite")


def test_the_chosen_parameters_and_their_mesh_run_in_place(wavebound):
    out = wavebound(SMALL_CASE).directory
    Grid("triangle", 3).write(out)
    (out / "mesh.msh").rename(out / "final_mesh.msh")
    chosen = write(out / "chosen.prm", parameter_text(FORCING | {"Mesh/File": "final_mesh.msh"}))
    inputs = {name: (out / name).read_bytes() for name in ("chosen.prm", "final_mesh.msh")}
    for options in ([], ["--overwrite"]):
        assert wavebound(chosen, *options).summary["cells"] == 18
        assert inputs.items() <= files_in(out).items()
    assert inputs.items() <= files_in(out / "earlier_1").items()
    assert_refused_untouched(wavebound, chosen, "own input", "--set", "Refinement/Tolerance=0.5")

    wavebound(SMALL_CASE)
    assert (out / "earlier_2/chosen.prm").exists() and not chosen.exists()


def wait_until_stepping(wavebound, process):
    wait_for(process, (wavebound.directory / "out/history.csv").exists)


def assert_resumes(wavebound):
    run = wavebound(ENDLESS, "--resume", *overrides({"Output/Wall time limit": 1e-9}),
                    status=STOPPED_EARLY)
    assert "Resuming at step" in run.text


@pytest.mark.parametrize("name, ranks", [("SIGINT", 1), ("SIGHUP", 1), ("SIGINT", 2)])
def test_an_interrupt_or_a_hangup_leaves_a_checkpoint(wavebound, name, ranks):
    previous = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    with wavebound.start(ENDLESS, ranks=ranks, prelude="echo $$ >> pids") as process:
        signal.signal(signal.SIGHUP, previous)
        wait_until_stepping(wavebound, process)
        os.kill(int((wavebound.directory / "pids").read_text().split()[-1]), signal.Signals[name])
        assert f"Stopped by {name}" in wavebound.finish(process, STOPPED_EARLY).text
    assert_resumes(wavebound)


def test_the_reader_of_the_output_may_end_first(wavebound):
    with wavebound.start(ENDLESS) as process:
        wait_until_stepping(wavebound, process)
        process.stdout.close()
        process.send_signal(signal.SIGINT)
        assert process.wait(SECONDS_UNTIL_HUNG) == STOPPED_EARLY
    assert_resumes(wavebound)


def test_a_run_under_nohup_outlives_its_terminal(wavebound):
    with wavebound.start(ENDLESS, prelude="trap '' HUP") as process:
        wait_until_stepping(wavebound, process)
        status = Path(f"/proc/{process.pid}/status").read_text()
        assert int(status.split("SigIgn:")[1].split()[0], 16) >> (signal.SIGHUP - 1) & 1


def test_a_second_interrupt_stops_at_once(wavebound):
    # The run hangs when it opens this for its checkpoint.
    (wavebound.directory / "out").mkdir()
    os.mkfifo(wavebound.directory / "out/checkpoint.bin.part")
    with wavebound.start(ENDLESS) as process:
        wait_until_stepping(wavebound, process)
        process.send_signal(signal.SIGINT)
        wait_for(process, lambda: "Stopped by" in (wavebound.directory / "out/log.txt").read_text())
        for _ in range(SECONDS_UNTIL_HUNG):
            process.send_signal(signal.SIGINT)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(0.2)
        assert process.returncode == -signal.SIGINT


def test_ctrl_c_in_the_run_script_leaves_a_checkpoint(wavebound):
    tree = wavebound.directory / "tree"
    write(tree / "tools/run", (REPOSITORY / "tools/run").read_text()).chmod(0o755)
    write(tree / "tools/setup", "#!/bin/sh\n").chmod(0o755)
    (tree / "build").mkdir()
    (tree / "build/wavebound").symlink_to(wavebound.binary)
    # OPEN_MPI lets mpirun kill without delay, were it to see the signal itself.
    with subprocess.Popen(["env", "--default-signal=INT", "RANKS=2", tree / "tools/run",
                           *wavebound.arguments(ENDLESS | {"Output/Wall time limit": 200}, "out")],
                          cwd=wavebound.directory, env=OPEN_MPI | os.environ,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                          start_new_session=True) as process:
        wait_until_stepping(wavebound, process)
        os.killpg(process.pid, signal.SIGINT)
        assert "Stopped by SIG" in wavebound.finish(process, STOPPED_EARLY).text
    assert_resumes(wavebound)


@pytest.mark.parametrize("name", ["summary.json", "history.csv", "log.txt", "checkpoint.bin",
                                  "indicators.0.vtu"])
def test_an_error_in_closing_a_file_is_reported(wavebound, name):
    library = wavebound.directory / "failing_close.so"
    subprocess.run(["c++", "-shared", "-fPIC", f'-DVICTIM="{name}"', "-o", library,
                    REPOSITORY / "tests/data/failing_close.cc"], check=True)
    run = wavebound(SMALL_CASE | {"Output/Snapshots": 1}, status=FAILURE,
                    prelude="export LD_PRELOAD=./failing_close.so")
    assert name in run.message and "quota" in run.message
    assert not (run.directory / "summary.json").exists()


def test_a_full_disk_under_printed_parameters_is_reported(wavebound):
    run = wavebound(None, "--print-parameters", prelude="exec >/dev/full", status=FAILURE)
    assert "No space" in run.message


def test_a_lock_as_another_machine_holds_it_is_respected(wavebound):
    with open(write(wavebound.directory / "out/.wavebound.lock", ""), "w") as lock:
        fcntl.lockf(lock, fcntl.LOCK_EX)
        assert "Another run" in wavebound(SMALL_CASE, status=BAD_INPUT).message
    assert not (wavebound(SMALL_CASE).directory / ".wavebound.lock").exists()


@pytest.mark.parametrize("library", ["ompio", "^ompio"])
def test_ranks_write_a_checkpoint_under_any_path(wavebound, monkeypatch, library):
    monkeypatch.setenv("OMPI_MCA_io", library)
    case = SMALL_CASE | {"Discretization/Time step": 0.02, "Estimator/Damping": 1}
    output = f"12:30/{'long' * 50}/{'path' * 50}"
    first = wavebound(case | {"Problem/Final time": 1}, ranks=3, output=output)
    assert set(files_in(first.directory)) == {"checkpoint.bin", "history.csv", "log.txt",
                                              "parameters.prm", "summary.json"}
    assert_same_results(wavebound(case, "--resume", output=output), wavebound(case))
