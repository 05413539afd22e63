"""The installed files work after the prefix has moved. WAVEBOUND_BUILD names the build tree."""
import json
import os
import shlex
import subprocess

import numpy as np
import pytest

from harness import OPEN_MPI, REPOSITORY
from vtk_files import Fields

pytestmark = pytest.mark.needs_target("wavebound_api")
# The case that both programs solve.
MEMBRANE = json.loads((REPOSITORY / "tests/cases/hanging-quad-k2.json").read_text())


def output_of(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, env=OPEN_MPI | os.environ, capture_output=True,
                          text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    first = tmp_path_factory.mktemp("install") / "first"
    output_of("cmake", "--install", os.environ["WAVEBOUND_BUILD"], "--prefix", first)
    return first.rename(first.with_name("moved"))


def test_installed_program_runs_and_plots_an_installed_example(prefix, tmp_path):
    example = prefix / "share/wavebound/parameter_files/lshape.prm"
    report = output_of(prefix / "bin/wavebound", example, "--set", "Mesh/Refinements=0",
                       "--set", "Output/Snapshots=0", cwd=tmp_path)
    assert "Guarantee" in report
    output_of(prefix / "bin/wavebound-plot", "output/lshape", cwd=tmp_path)
    assert (tmp_path / "output/lshape/plots/history.png").is_file()


def build(project, prefix, directory):
    output_of("cmake", "-S", project, "-B", directory, "-G", "Ninja",
              f"-DCMAKE_PREFIX_PATH={prefix}")
    output_of("cmake", "--build", directory)


def test_another_program_equilibrates_and_estimates_with_the_library(prefix, tmp_path):
    build(REPOSITORY / "tests/library", prefix, tmp_path)
    words = output_of(tmp_path / "membrane").split()
    values = dict(zip(words[::2], map(float, words[1::2])))

    # The integral of 1 + x/3 - x y/4 - y^2/5 over (-3, 3)^2.
    assert values["outflow"] == pytest.approx(36 - 108 / 5, rel=1e-10)
    assert values["imbalance"] < 1e-10
    for key in ("R", "M", "bound_direct"):
        assert values[key] == pytest.approx(MEMBRANE["results"][0][key], rel=MEMBRANE["tolerance"])


def table_in(text):
    rows = [line.split() for line in text.splitlines()]
    start = next(number for number, row in enumerate(rows) if row[:2] == ["cells", "dofs"])
    return dict(zip(rows[start], np.array(rows[start + 1:start + 4], float).T, strict=True))


@pytest.mark.parametrize("ranks", [2])
def test_tutorial_program_gives_the_results_on_its_page(prefix, tmp_path, ranks):
    tutorial = prefix / "share/doc/wavebound/doc/tutorial_program"
    build(tutorial, prefix, tmp_path)
    table = table_in(output_of(*shlex.split(os.environ.get("MPIEXEC", "mpirun")), "-n", str(ranks),
                               tmp_path / "vibrating_membrane", cwd=tmp_path))

    for column, key in [("R", "R"), ("M", "M"), ("bound", "bound_direct")]:
        assert table[column][0] == pytest.approx(MEMBRANE["results"][0][key],
                                                 rel=MEMBRANE["tolerance"])
    assert np.log2(table["bound"][1] / table["bound"][2]) == pytest.approx(2, abs=0.2)
    for column, values in table_in((tutorial / "README.md").read_text()).items():
        assert table[column] == pytest.approx(values, rel=2e-3), column
    assert set(Fields(tmp_path / "solution_2.pvtu").point_data["rank"]) == set(range(ranks))
