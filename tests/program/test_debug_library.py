"""Small cases pass the assertions of deal.II's debug library, to which WAVEBOUND_DEBUG links."""
import pytest

from harness import Program
from reference_cases import check_empty_rank, check_reference_case


@pytest.fixture
def wavebound(tmp_path):
    return Program(tmp_path, "WAVEBOUND_DEBUG")


@pytest.mark.parametrize("name, ranks", [
    ("core-line-k2", 1), ("core-triangle-k2", 2), ("core-distorted-quad-k2", 1),
    ("core-gmsh-tet-k1", 1), ("core-hex-k1", 1), ("hanging-quad-k2", 2), ("hanging-hex-k1", 2)])
def test_reference_values(wavebound, name, ranks):
    check_reference_case(wavebound, name, ranks, snapshots=1)


@pytest.mark.parametrize("cell_type", ["triangle", "quadrilateral"])
def test_a_rank_may_own_no_cell(wavebound, cell_type):
    check_empty_rank(wavebound, cell_type)
