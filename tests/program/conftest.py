import pytest

pytest.register_assert_rewrite("harness", "reference_cases")


@pytest.fixture
def wavebound(tmp_path):
    """The program under test, working in an empty directory."""
    from harness import Program
    return Program(tmp_path)
