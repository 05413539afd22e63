"""Results agree with the reference values, and do not depend on how they are asked for."""
import pytest

from harness import assert_same_results, assert_same_table
from meshes import CELL_TYPES, box
from reference_cases import CASES, check_empty_rank, check_reference_case
from solutions import FORCING, SMALL_CASE


def reference_runs():
    for index, path in enumerate(sorted(CASES.glob("*.prm"))):
        by_family = {"core": [1, 2, 3], "paper": [3 if index % 3 == 0 else 1]}
        for ranks in by_family.get(path.stem.split("-")[0], [1, 3]):
            is_quick = (path.match("core-*-k2.prm") and ranks == 1
                        or path.match("hanging-*-k1.prm") and ranks == 3)
            yield pytest.param(path.stem, ranks, marks=[pytest.mark.quick] * is_quick)


@pytest.mark.parametrize("name, ranks", list(reference_runs()))
def test_reference_values(wavebound, name, ranks):
    check_reference_case(wavebound, name, ranks)


@pytest.mark.parametrize("cell_type", CELL_TYPES)
def test_a_rank_may_own_no_cell(wavebound, cell_type):
    check_empty_rank(wavebound, cell_type)


@pytest.mark.parametrize("cell_type", ["triangle", "quadrilateral"])
def test_refined_meshes_give_the_same_on_any_number_of_ranks(wavebound, cell_type):
    case = box(cell_type, [3, 2]) | FORCING | {
        "Mesh/Refinements": 1, "Mesh/Refine where": "x + y < 0.8",
        "Output/Receivers": "0.5, 0.5; 0.1, 0.8"}
    serial, parallel = wavebound(case, output="serial"), wavebound(case, ranks=3)
    assert_same_results(parallel, serial)
    for name in ("history", "receivers"):
        assert_same_table(parallel, serial, name)


def test_every_way_to_write_a_source_gives_the_same(wavebound):
    wavelet = FORCING["Source/Wavelet"]
    one_term = wavebound(SMALL_CASE | {"Source/Shape": "1 + x*y - y^2"}, output="one")
    for wavelets, shapes, function, ranks in [
            (f"{wavelet}; 2*{wavelet}; -{wavelet}", "1; x*y/2; y^2", "", 1),
            ("", "", f"{wavelet} * (1 + x*y - y^2)", 1),
            (wavelet, "1 - y^2", f"{wavelet} * x*y", 2)]:
        source = {"Source/Wavelet": wavelets, "Source/Shape": shapes, "Source/Function": function}
        assert_same_results(wavebound(SMALL_CASE | source, ranks=ranks), one_term)
