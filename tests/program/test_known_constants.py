"""Shots share the approximation constant through a directory, and only if their spaces agree."""
import pytest

from harness import BAD_INPUT, assert_same_results
from meshes import box

SHOT = box("triangle", 4) | {
    "Problem/Final time": 1, "Problem/Neumann boundaries": "xmin",
    "Source/Wavelet": "sin(3*t)^4", "Source/Shape": "x + y"}
SHARED = {"Estimator/Constant directory": "survey/constants"}


def stored(directory):
    """A file that is written again gets another inode."""
    return {path: path.stat().st_ino for path in (directory / "survey/constants").iterdir()}


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_second_shot_takes_the_constant_of_the_first(wavebound, tmp_path, ranks):
    wavebound(SHOT | SHARED, output="first")
    before = stored(tmp_path)
    second = SHOT | {"Source/Shape": "x*y", "Discretization/Time order": 4}
    run = wavebound(second | SHARED, ranks=ranks)
    assert len(before) == 1 and stored(tmp_path) == before
    assert_same_results(run, wavebound(second, output="alone"))


def test_any_other_space_gets_its_own_constant(wavebound, tmp_path):
    changes = [{}, {"Mesh/Subdivisions": 5}, {"Mesh/Upper corner": 2}, {"Discretization/Degree": 3},
               {"Problem/Wave speed": 2}, {"Problem/Wave speed": "1 + x/4"},
               {"Problem/Neumann boundaries": "xmax"}]
    for count, change in enumerate(changes, 1):
        wavebound(SHOT | SHARED | change)
        assert len(stored(tmp_path)) == count, change


def test_an_altered_constant_is_computed_again(wavebound, tmp_path):
    expected = wavebound(SHOT | SHARED, output="first").result["approximation_constant"]
    file, = stored(tmp_path)
    constant, checksum = file.read_text().split()
    file.write_text(f"{float(constant) / 2} {checksum}\n")
    assert wavebound(SHOT | SHARED).result["approximation_constant"] == expected
    assert float(file.read_text().split()[0]) == expected


def test_a_file_in_place_of_the_directory_is_refused(wavebound):
    run = wavebound(SHOT | {"Estimator/Constant directory": "case.prm"}, status=BAD_INPUT)
    assert "Constant directory" in run.message and "is a file" in run.message
