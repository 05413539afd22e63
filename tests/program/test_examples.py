"""Every parameter file that is shipped is valid."""
import re

import pytest

from harness import REPOSITORY, overrides

EXAMPLES = REPOSITORY / "parameter_files"
CEILINGS = {"Mesh/Refinements": 0, "Study/Levels": 2}


def cheaper(text):
    """Lowers the settings that make a case large."""
    for name, ceiling in CEILINGS.items():
        found = re.search(rf"set {name.split('/')[1]}\s*=\s*(\d+)", text)
        if found and int(found[1]) > ceiling:
            yield name, ceiling


@pytest.mark.parametrize("name", sorted(str(path.relative_to(EXAMPLES))
                                        for path in EXAMPLES.rglob("*.prm")))
def test_example_passes_the_check(wavebound, name):
    path = EXAMPLES / name
    run = wavebound(path, "--check", *overrides(dict(cheaper(path.read_text()))))
    assert "The input is valid" in run.text
    assert run.stderr == ""
