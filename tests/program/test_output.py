"""The files of a run, the output directory, and the options that only print."""
import re

import numpy as np
import pytest

from harness import assert_same_results, files_in, simplex_degrees
from meshes import CELL_TYPES, Grid, box, dimension
from solutions import (FORCING, RAMP, SMALL_CASE, bubble, evaluate, manufactured,
                       standing_benchmark, standing_wave)
from vtk_files import Fields

BETWEEN_NODES = [0.21, 0.13, 0.44]
ELEMENTS = [(cell_type, degree) for cell_type, (_, simplex) in CELL_TYPES.items()
            for degree in (simplex_degrees() if simplex else [1, 2, 3])]


def assert_indicators_sum_up(run):
    indicators = Fields(run.directory / "indicators.pvtu")
    assert indicators.n_cells == run.summary["cells"]
    for name in ("R", "M"):
        assert np.linalg.norm(indicators.cell_data[name]) == pytest.approx(run.result[name])


@pytest.mark.parametrize("cell_type, degree", ELEMENTS)
def test_vtk_reads_the_solution(wavebound, cell_type, degree):
    dim = dimension(cell_type)
    lengths = [6, 7, 8][:dim]
    grid = Grid(cell_type, {1: 8, 2: 4, 3: 3}[degree], 0, lengths)
    grid.distort(np.random.default_rng(degree))
    receivers = [grid.points[cell].mean(axis=0) for cell in grid.cells[:3]]
    ranks = 3 if degree == 3 else 2
    run = wavebound(
        grid.write(wavebound.directory, region=lambda centre: 5 if centre[0] < 3 else 9)
        | standing_benchmark(final_time=6)
        | {"Discretization/Degree": degree, "Discretization/CFL fraction": 0.5,
           "Estimator/Compute": "estimate", "Estimator/Damping": [0.2, 1], "Output/Snapshots": 4,
           "Output/Receivers": "; ".join(", ".join(map(str, point)) for point in receivers)},
        ranks=ranks)
    assert [time for time, _ in run.snapshots()] == pytest.approx([1.5, 3, 4.5, 6])
    assert_indicators_sum_up(run)

    for time, path in run.snapshots()[2:]:
        fields = Fields(path)
        assert fields.n_cells == len(grid.cells)
        assert set(fields.point_data) == {"u", "velocity", "error"}
        assert set(fields.cell_data) == {"residual", "material", "rank"}
        probes = fields.interpolate(fields.points, BETWEEN_NODES)
        assert probes == pytest.approx(fields.interpolate(fields.points, BETWEEN_NODES, True))

        exact = standing_wave(probes[:, :dim], time, 1, lengths)
        # A few times the error of interpolating the sine on these meshes.
        accuracy = {1: 0.15, 2: 0.03, 3: 0.01}[degree]
        for name, expected in zip(("u", "velocity"), exact):
            values = fields.interpolate(fields.point_data[name], BETWEEN_NODES)
            assert values == pytest.approx(expected, abs=accuracy), name
        at_points = standing_wave(fields.points[:, :dim], time, 1, lengths)[0]
        assert fields.point_data["u"] + fields.point_data["error"] == pytest.approx(at_points,
                                                                                    abs=1e-8)

    centre = [1 / (dim + 1) if grid.simplex else 0.5] * 3
    centres = fields.interpolate(fields.points, centre)[:, :dim]
    assert np.array_equal(fields.cell_data["material"], np.where(centres[:, 0] < 3, 5, 9))
    assert set(fields.cell_data["rank"]) == set(range(ranks))
    residual = np.linalg.norm(fields.cell_data["residual"])
    assert residual == pytest.approx(run.table("history")["residual"][-1])
    cells = [np.linalg.norm(centres - point, axis=1).argmin() for point in receivers]
    assert fields.interpolate(fields.point_data["u"], centre)[cells] == pytest.approx(
        list(run.table("receivers")[-1])[1:])


@pytest.mark.parametrize("cell_type, degree", [("quadrilateral", 3), ("hexahedron", 2)])
def test_a_polynomial_is_drawn_exactly_across_hanging_nodes(wavebound, cell_type, degree):
    shape, minus_laplacian = bubble(dimension(cell_type))
    run = wavebound(box(cell_type, 2) | manufactured(shape, minus_laplacian) | {
        "Mesh/Refine where": "x + y < 0.6", "Problem/Final time": 1, "Output/Snapshots": 1,
        "Discretization/Degree": degree, "Discretization/Time step": 0.004,
        "Estimator/Compute": "estimate"}, ranks=2)
    fields = Fields(run.snapshots()[0][1])
    x, y, z = fields.interpolate(fields.points, BETWEEN_NODES).T
    assert fields.interpolate(fields.point_data["u"], BETWEEN_NODES) == pytest.approx(
        evaluate(f"{RAMP} * {shape}", x=x, y=y, z=z, t=1), rel=1e-4)
    assert_indicators_sum_up(run)


def test_a_rank_without_cells_leaves_readable_files(wavebound):
    run = wavebound(box("triangle", 1) | FORCING | {"Output/Snapshots": 1}, ranks=3)
    assert Fields(run.snapshots()[0][1]).n_cells == 2
    assert_indicators_sum_up(run)


def test_history_and_log_of_a_parallel_run(wavebound):
    run = wavebound(SMALL_CASE | {"Problem/Final time": 30, "Estimator/Damping": [0.1, 1]}, ranks=2)
    history, summary = run.table("history"), run.summary
    assert history["step"][-1] == summary["steps"]
    assert len(set(np.diff(history["step"][:-1]))) == 1
    assert history["time"] == pytest.approx(history["step"] * summary["time_step"])
    for name in ("R", "M", "estimate", "bound"):
        assert history[name][-1] == pytest.approx(run.result[name], rel=1e-10)
        assert np.all(np.diff(history[name]) >= 0)

    assert run.stderr == ""
    assert not re.search(r"[\x00-\x09\x0b-\x1f\x7f]", run.stdout)
    assert run.text.count("Guarantee:") == 1
    assert (run.directory / "log.txt").read_text() == run.stdout
    assert not list(run.directory.rglob("*vtu"))


@pytest.mark.parametrize("compute, keys", [
    ("none", {"damping", "solution_norm"}),
    ("estimate", {"damping", "R", "M", "eta_f", "D", "estimate", "solution_norm"})])
def test_what_is_not_computed_is_left_out(wavebound, compute, keys):
    run = wavebound(SMALL_CASE | {"Estimator/Compute": compute})
    assert set(run.result) == keys
    assert "bound" not in run.table("history").dtype.names
    assert "Guarantee" not in run.text


def test_saved_parameters_run_again_from_elsewhere(wavebound, tmp_path):
    (tmp_path / "wavelet.csv").write_text("0,0\n0.5,0.2\n1,1\n1.5,0\n")
    case = Grid("triangle", 3).write(tmp_path) | FORCING | {"Source/Wavelet": "table(wavelet.csv)"}
    first = wavebound(case, "--set", "Mesh/Refinements=1", output="résultats 1")
    assert first.summary["cells"] == 72
    wavebound.directory = tmp_path / "elsewhere"
    wavebound.directory.mkdir()
    assert_same_results(wavebound(first.directory / "parameters.prm"), first, 1e-12)


def test_earlier_runs_are_moved_or_overwritten_and_other_files_stay(wavebound):
    out = wavebound(SMALL_CASE | {"Output/Snapshots": 3}).directory
    first = files_in(out)
    foreign = {"notes.txt": b"mine", "solution/view.pvsm": b"mine too"}
    for name, content in foreign.items():
        (out / name).write_bytes(content)

    assert "earlier_1" in wavebound(SMALL_CASE | {"Output/Snapshots": 1}).text
    assert files_in(out / "earlier_1") == first
    assert len(list((out / "solution").glob("*.pvtu"))) == 1
    wavebound(SMALL_CASE | {"Output/Snapshots": 2})
    assert (out / "earlier_2" / "summary.json").exists()

    wavebound(SMALL_CASE, "--overwrite")
    assert {path.name for path in out.iterdir()} == {
        "earlier_1", "earlier_2", "notes.txt", "solution", "summary.json", "history.csv",
        "parameters.prm", "log.txt", "checkpoint.bin"}
    assert files_in(out / "earlier_1") == first
    assert foreign.items() <= files_in(out).items()


def test_check_prints_the_size_and_writes_nothing(wavebound):
    run = wavebound(SMALL_CASE | {"Discretization/Time step": 0.01}, "--check", ranks=2)
    for expected in ("Cells 9 quadrilaterals", "DoFs 49,", "Time step 0.01 ", "Steps 200,", " MB"):
        assert run.text.count(expected) == 1
    assert [path.name for path in wavebound.directory.iterdir()] == ["case.prm"]


def test_printed_defaults_run_into_the_default_directory(wavebound):
    (wavebound.directory / "defaults.prm").write_text(wavebound(None, "--print-parameters").stdout)
    run = wavebound(None, "defaults.prm", "--set", "Problem/Final time=2",
                    "--set", "Problem/Benchmark=standing", output="output/defaults")
    assert (run.summary["cells"], run.summary["degree"], run.result["damping"]) == (256, 2, 0.5)
    assert len(run.snapshots()) == 20


def test_help_lists_the_options(wavebound):
    text = wavebound(None, "--help").text
    for option in ("set", "check", "resume", "overwrite", "print-parameters", "version"):
        assert f"--{option} " in text


def test_version_is_printed_once(wavebound):
    assert re.fullmatch(r"wavebound \d+\.\d+\.\d+ .*\n",
                        wavebound(None, "--version", ranks=2).stdout)


def test_memory_does_not_grow_with_the_number_of_steps(wavebound):
    case = box("line", 8) | FORCING | {"Discretization/Time step": 0.02, "Output/Receivers": 0.3}
    short, long = (wavebound(case | {"Problem/Final time": time}).summary["resources"]["memory"]
                   for time in (1_000, 9_000))
    more_steps = 400_000
    assert short > 1e6
    assert long - short < 8 * more_steps
