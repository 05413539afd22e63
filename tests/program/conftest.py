import pytest

pytest.register_assert_rewrite("harness", "reference_cases")


@pytest.fixture
def wavebound(tmp_path):
    """The program under test, working in an empty directory."""
    from harness import Program
    return Program(tmp_path)


def pytest_make_parametrize_id(val, argname):
    """As in the names of deal.II's tests."""
    return f"mpirun={val}" if argname == "ranks" and isinstance(val, int) else None
