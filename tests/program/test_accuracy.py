"""The cases in tests/accuracy, whose ranges and seismograms come from an independent code."""
import json

import numpy as np
import pytest

from harness import REPOSITORY, assert_peak_bound_holds

CASES = REPOSITORY / "tests" / "accuracy"


def interpolate(trace, time):
    """The first receiver, by the polynomial through the six nearest steps."""
    near = trace[np.argsort(np.abs(trace["time"] - time))[:6]]
    return np.polyfit(near["time"] - time, near["receiver_1"], 5)[-1]


@pytest.mark.parametrize("name, ranks", [
    (path.stem, 1 + index % 3) for index, path in enumerate(sorted(CASES.glob("*.prm")))])
def test_accuracy(wavebound, name, ranks):
    expected = json.loads((CASES / f"{name}.json").read_text())
    run = wavebound(CASES / f"{name}.prm", ranks=ranks)
    values = run.result | run.summary
    values["relative_bound"] = values["bound"] / values["solution_norm"]
    values["relative_peak_bound"] = values["peak_bound"] / values["peak_norm"]
    for key, (lowest, highest) in expected["ranges"].items():
        assert lowest <= values[key] <= highest, key
    if "error" in values:
        assert_peak_bound_holds(run)
    if "receiver" in expected:
        times, wanted = np.transpose(expected["receiver"]["values"])
        trace = run.table("receivers")
        assert [interpolate(trace, time) for time in times] == pytest.approx(
            wanted, abs=expected["receiver"]["tolerance"])
