"""Writes ctest's entries: one for each case of pytest, and for each suite of GoogleTest.

Whatever cannot be listed gets an entry that fails, and shows why.
"""
import argparse
import contextlib
import io
import os
import re
import subprocess
import sys
from pathlib import Path

PROGRAM_TESTS = Path(__file__).resolve().parent / "program"
PYTEST = [sys.executable, "-m", "pytest", "-q"]
OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1", "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1", "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe"}


def quoted(*words):
    return " ".join(f"[==[{word}]==]" for word in words)


class Entries:
    def __init__(self, environment):
        self.environment = ";".join(f"{name}={value}" for name, value in environment.items())
        self.commands = {}

    def add(self, name, command, labels, **properties):
        # A name should be fit for ctest -R as it is.
        name = re.sub(r"[^\w./=-]+", "_", name, flags=re.ASCII)
        while name in self.commands:
            name += "_"
        properties |= {"LABELS": ";".join(labels), "ENVIRONMENT": self.environment, "TIMEOUT": 1200}
        pairs = [word for pair in properties.items() for word in pair]
        self.commands[name] = (f"add_test({quoted(name, *command)})\n"
                               f"set_tests_properties({quoted(name, 'PROPERTIES', *pairs)})\n")


class ProgramTests:
    """A plugin for pytest. The labels are the file, the markers, and the parameter `ranks`."""

    def __init__(self, entries):
        self.entries = entries
        self.targets = set()

    def pytest_collectreport(self, report):
        if report.failed:
            self.entries.add(f"broken/{report.nodeid}", [*PYTEST, PROGRAM_TESTS / report.nodeid],
                             ["program", "quick"])

    def pytest_itemcollected(self, item):
        topic = item.path.stem.removeprefix("test_")
        name = f"{topic}/{item.originalname.removeprefix('test_')}"
        labels = ["program", topic, *["quick"] * bool(item.get_closest_marker("quick"))]
        if case := getattr(item, "callspec", None):
            name += f"/{case.id}"
            if isinstance(case.params.get("ranks"), int):
                labels.append(f"mpirun={case.params['ranks']}")
        targets = [marker.args[0] for marker in item.iter_markers("needs_target")]
        self.targets.update(targets)
        self.entries.add(name, [*PYTEST, f"{PROGRAM_TESTS}/{item.nodeid}"], labels,
                         FIXTURES_REQUIRED=";".join(targets))


def add_program_tests(entries, options):
    plugin = ProgramTests(entries)
    with contextlib.suppress(ImportError), contextlib.redirect_stdout(io.StringIO()):
        import pytest
        pytest.main(["--collect-only", str(PROGRAM_TESTS)], plugins=[plugin])
    if not entries.commands:
        entries.add("broken/pytest", [*PYTEST, PROGRAM_TESTS], ["program", "quick"])
    for target in sorted(plugin.targets):
        entries.add(f"build/{target}", [options.cmake, "--build", options.build, "--target", target,
                                        "--parallel", 2], ["build"],
                    FIXTURES_SETUP=target, RUN_SERIAL=True)


def add_unit_tests(entries, options):
    """Starting MPI takes longer than most of these tests, so they run by suites."""
    try:
        listing = subprocess.run([options.unit_tests, "--gtest_list_tests"], check=True,
                                 capture_output=True, text=True).stdout
    except (OSError, subprocess.CalledProcessError):
        entries.add("broken/unit", [options.unit_tests], ["unit", "quick"])
        return
    for suite in re.findall(r"^(\S+)\.(?:\s|$)", listing, re.MULTILINE):
        command = [options.unit_tests, "--gtest_brief=1", f"--gtest_filter={suite}.*"]
        if not suite.startswith("Parallel"):
            is_parameterized = "/" in suite
            entries.add(f"unit/{suite}", command, ["unit", *["quick"] * (not is_parameterized)])
            continue
        for ranks in (1, 2, 3):
            entries.add(f"unit/{suite}/mpirun={ranks}", [options.mpiexec, "-n", ranks, *command],
                        ["unit", f"mpirun={ranks}"])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    for option in ("cmake", "build", "mpiexec", "program", "debug-program", "unit-tests"):
        parser.add_argument(f"--{option}", required=True)
    options = parser.parse_args()
    environment = OPEN_MPI | {
        "MPIEXEC": options.mpiexec, "WAVEBOUND": options.program, "WAVEBOUND_BUILD": options.build,
        "WAVEBOUND_DEBUG": options.debug_program, "PYTHONDONTWRITEBYTECODE": "1",
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    os.environ.update(environment)

    entries = Entries(environment)
    add_program_tests(entries, options)
    if options.unit_tests:
        add_unit_tests(entries, options)
    options.output.write_text("".join(entries.commands.values()))


if __name__ == "__main__":
    main()
