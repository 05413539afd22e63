"""Starts the program and reads what it writes.

WAVEBOUND names the binary and MPIEXEC the launcher. A case is a dict such as
{"Mesh/Dimension": 1, "Estimator/Damping": [0.3, 1]}, or the path of a parameter file.
"""
import contextlib
import json
import os
import re
import shlex
import signal
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

REPOSITORY = Path(__file__).resolve().parents[2]
SECONDS_UNTIL_HUNG = 300
OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_orte_execute_quiet": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    # All ranks are on this machine, and Open MPI 5 complains where it has no network.
    "OMPI_MCA_btl": "^tcp",
    # These shorten the start and the end of a run.
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
}
FAILURE, BAD_INPUT, STOPPED_EARLY = 1, 2, 3


def simplex_degrees():
    return [1, 2, 3]


def as_text(value):
    return ", ".join(map(str, value)) if isinstance(value, (list, tuple)) else str(value)


def parameter_text(case):
    sections = {}
    for name, value in case.items():
        section, key = name.split("/")
        sections.setdefault(section, []).append(f"  set {key} = {as_text(value)}\n")
    return "".join(f"subsection {name}\n{''.join(lines)}end\n" for name, lines in sections.items())


def overrides(settings):
    return [word for key, value in settings.items()
            for word in ("--set", f"{key}={as_text(value)}")]


def files_in(directory):
    """The content of every file below a directory, by relative path."""
    return {str(path.relative_to(directory)): path.read_bytes()
            for path in directory.rglob("*") if path.is_file()}


def wait_for(process, condition):
    deadline = time.monotonic() + SECONDS_UNTIL_HUNG
    while not condition():
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(1e-4)


class Run:
    """A finished run. `text` is its standard output with the line breaks undone."""

    def __init__(self, directory, status, stdout, stderr):
        self.directory = directory
        self.status = status
        self.stdout = stdout.decode()
        self.stderr = stderr.decode()
        self.text = " ".join(self.stdout.split())

    @property
    def summary(self):
        return json.loads((self.directory / "summary.json").read_text())

    @property
    def result(self):
        return self.summary["results"][0]

    @property
    def message(self):
        """The error message, which must be all there is on standard error."""
        # Open MPI 5 reports a failed job between rulers, even when it is told to be quiet.
        lines = re.sub(r"-{70,}\nprterun .*?-{70,}\n", "", self.stderr, flags=re.S).splitlines()
        assert len(lines) == 1 and lines[0].startswith("wavebound: error: "), self.stderr
        return lines[0]

    def table(self, name):
        """A CSV file as a record array, with NaN in the empty fields."""
        path = self.directory / f"{name}.csv"
        return np.genfromtxt(path, delimiter=",", names=True, ndmin=1)

    def snapshots(self):
        """The time and the path of each entry of solution.pvd."""
        entries = ElementTree.parse(self.directory / "solution.pvd").iter("DataSet")
        return [(float(entry.get("timestep")), self.directory / entry.get("file"))
                for entry in entries]


class Program:
    def __init__(self, directory, variable="WAVEBOUND"):
        self.directory = directory
        self.binary = Path(os.environ[variable]).resolve()

    def arguments(self, case, output):
        if case is None:
            return []
        if isinstance(case, dict):
            path = self.directory / "case.prm"
            path.write_text(parameter_text({"Output/Snapshots": 0} | case))
            case = path
        return [case, *overrides({"Output/Directory": output})]

    @contextlib.contextmanager
    def start(self, case, *options, ranks=1, output="out", prelude=None):
        """The running process. Each rank first runs the shell command `prelude`."""
        launcher = [*shlex.split(os.environ.get("MPIEXEC", "mpirun")), "-n", str(ranks)]
        command = [*(launcher if ranks > 1 else []),
                   *(["sh", "-c", prelude + ' && exec "$@"', "sh"] if prelude else []),
                   self.binary, *self.arguments(case, output), *options]
        with subprocess.Popen(command, cwd=self.directory, env=OPEN_MPI | os.environ,
                              stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                              stderr=subprocess.PIPE) as process:
            try:
                yield process
            finally:
                # A launcher that is killed outright would leave its ranks behind.
                process.send_signal(signal.SIGTERM if ranks > 1 else signal.SIGKILL)

    def finish(self, process, status=0, output="out"):
        streams = process.communicate(timeout=SECONDS_UNTIL_HUNG)
        run = Run(self.directory / output, process.returncode, *streams)
        assert run.status == status, run.stdout + run.stderr
        return run

    def __call__(self, case, *options, status=0, output="out", **how):
        with self.start(case, *options, output=output, **how) as process:
            return self.finish(process, status, output)


def assert_same_results(run, other, tolerance=1e-6):
    """The runs have the same size, and each quantity agrees to the relative tolerance."""
    summary, expected = run.summary, other.summary
    for key in ("cells", "dofs", "steps", "time_step", "final_time"):
        assert summary[key] == pytest.approx(expected[key], rel=1e-9), key
    assert expected["results"]
    for result, wanted in zip(summary["results"], expected["results"], strict=True):
        round_off = 1e-11 * wanted.get("solution_norm", 0)
        assert result == pytest.approx(wanted, rel=tolerance, abs=round_off)


def assert_same_table(run, other, name, tolerance=1e-6):
    """Each column but the wall time agrees, relative to its largest value."""
    table, expected = run.table(name), other.table(name)
    assert table.dtype.names == expected.dtype.names
    assert len(table) == len(expected) > 0
    for column in set(expected.dtype.names) - {"seconds"}:
        np.testing.assert_allclose(table[column], expected[column], rtol=0, err_msg=column,
                                   atol=tolerance * np.nanmax(np.abs(expected[column])))


def assert_bounds_hold(results):
    """Every bound in a summary's results, or in a convergence table, is at least the error."""
    assert len(results) > 0
    for result in results:
        names = result.keys() if isinstance(result, dict) else result.dtype.names
        forms = [result[f"bound_{form}"] for form in ("direct", "duality", "pointwise")
                 if f"bound_{form}" in names]
        assert 0 < result["error"] <= result["bound"] == np.nanmin(forms), result


def assert_peak_bound_holds(run, inexactness=0):
    """At each row of the history, between the rows, and in the damped norm.

    The known solution may miss the true one by `inexactness`.
    """
    history, summary = run.table("history"), run.summary
    assert np.all(history["error_now"] <= history["bound_now"] + inexactness)
    assert 0 < summary["peak_error"] <= summary["peak_bound"]
    assert_bounds_hold(summary["results"])


def relative_peak_bound(run):
    return run.summary["peak_bound"] / run.summary["peak_norm"]
