"""The installed files work after the prefix has moved. WAVEBOUND_BUILD names the build tree."""
import json
import os
import subprocess

import pytest

from harness import OPEN_MPI, REPOSITORY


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


def test_another_program_equilibrates_and_estimates_with_the_library(prefix, tmp_path):
    output_of("cmake", "-S", REPOSITORY / "tests/library", "-B", tmp_path, "-G", "Ninja",
              f"-DCMAKE_PREFIX_PATH={prefix}")
    output_of("cmake", "--build", tmp_path)
    words = output_of(tmp_path / "membrane").split()
    values = dict(zip(words[::2], map(float, words[1::2])))

    # The integral of 1 + x/3 - x y/4 - y^2/5 over (-3, 3)^2.
    assert values["outflow"] == pytest.approx(36 - 108 / 5, rel=1e-10)
    assert values["imbalance"] < 1e-10
    case = json.loads((REPOSITORY / "tests/cases/hanging-quad-k2.json").read_text())
    for key in ("R", "M", "bound_direct"):
        assert values[key] == pytest.approx(case["results"][0][key], rel=case["tolerance"])
