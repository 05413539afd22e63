"""Every parameter file that is shipped runs to its end, on a smaller scale."""
import re

import pytest

from harness import REPOSITORY, overrides

EXAMPLES = REPOSITORY / "parameter_files"
# Which way each setting makes a case cheaper, and how far.
LIMITS = {"Mesh/Refinements": (min, 0), "Study/Levels": (min, 2), "Output/Snapshots": (min, 1),
          "Refinement/Tolerance": (max, 0.3)}
SHORTER = {"inclusion.prm": {"Problem/Final time": 0.5}, "layers.prm": {"Problem/Final time": 1}}


def cheaper(text):
    for name, (choose, limit) in LIMITS.items():
        if found := re.search(rf"set {name.split('/')[1]}\s*=\s*(\d[\d.e-]*)", text):
            yield name, f"{choose(float(found[1]), limit):g}"


@pytest.mark.parametrize("name", sorted(str(path.relative_to(EXAMPLES))
                                        for path in EXAMPLES.rglob("*.prm")))
def test_example_runs(wavebound, name):
    text = (EXAMPLES / name).read_text()
    settings = {"Output/Snapshots": 1} | dict(cheaper(text)) | SHORTER.get(name, {})
    run = wavebound(EXAMPLES / name, *overrides(settings))
    assert run.summary["complete"] and run.stderr == ""
    assert run.table("history")["energy"].max() > 0
    if not re.search(r"set Compute\s*=\s*(none|estimate)", text):
        assert run.result["bound"] > run.result.get("error", 0)
