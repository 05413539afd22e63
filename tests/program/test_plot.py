"""tools/plot draws what a run has written, and tools/paper draws the figures of doc/paper.md."""
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from harness import BAD_INPUT, OPEN_MPI, REPOSITORY, SECONDS_UNTIL_HUNG, overrides

TOOLS = REPOSITORY / "tools"
LINE = {"Mesh/Dimension": 1, "Problem/Final time": 8, "Problem/Benchmark": "standing"}
HISTORY = "step,time,energy\n0,0,0\n1,0.5,2\n"


@pytest.fixture(scope="module")
def plot():
    return SimpleNamespace(**runpy.run_path(str(TOOLS / "plot")))


def execute(*command, cwd=None, **environment):
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd,
                          env=OPEN_MPI | os.environ | environment, timeout=SECONDS_UNTIL_HUNG)


def drawn(directory):
    """Runs the tool, and returns the names of the figures, which it must print."""
    run = execute(TOOLS / "plot", directory)
    assert (run.returncode, run.stderr) == (0, "")
    files = sorted((directory / "plots").iterdir())
    assert sorted(run.stdout.splitlines()) == sorted(map(str, files))
    for file in files:
        assert re.fullmatch(r"(convergence|effectivity|history|receivers|mesh)[-_.a-z0-9]*\.png",
                            file.name)
        assert file.read_bytes().startswith(b"\x89PNG")
    return {file.stem for file in files}


def test_a_summary_of_format_1_is_drawn(tmp_path):
    shutil.copytree(REPOSITORY / "tests" / "data" / "tolerance_v1", tmp_path / "out")
    assert drawn(tmp_path / "out") == {"history", "convergence_rho1", "mesh"}


def refusal(run):
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (BAD_INPUT, "", 1), run.stderr
    return run.stderr


def curves(axes):
    return {line.get_label(): line.get_xydata() for line in axes.lines}


def test_single_run_is_drawn_and_moved_aside_by_the_next(wavebound):
    case = LINE | {"Output/Receivers": "-1; 0; 3"}
    directory = wavebound(case).directory
    assert drawn(directory) == {"history_bound", "history", "receivers"}
    wavebound(case)
    assert not (directory / "plots").exists()


def test_study_shows_the_numbers_of_its_table(wavebound, plot):
    run = wavebound(LINE | {"Study/Levels": 3, "Study/Degrees": [1, 2],
                            "Study/CFL fractions": [0.9, 0.5], "Estimator/Damping": [1, 0.2]})
    figures = dict(plot.all_figures(run.directory))
    assert set(figures) == {"history_bound", "history", "effectivity_cfl_rho1",
                            "effectivity_cfl_rho0.2", "convergence_peak_cfl0.9",
                            "convergence_peak_cfl0.5"} | {
        f"{kind}_rho{damping}_cfl{fraction}" for damping in (1, 0.2) for fraction in (0.9, 0.5)
        for kind in ("convergence", "convergence_measures", "effectivity")}

    table = run.table("convergence")
    rows = table[(table["degree"] == 2) & (table["cfl_fraction"] == 0.5) & (table["damping"] < 1)]
    for name, panel, label, column in [
            ("convergence_rho0.2_cfl0.5", 1, "$M$", "M"),
            ("convergence_peak_cfl0.5", 1, "largest true error", "peak_error"),
            ("convergence_peak_cfl0.5", 3, "bound at every time", "relative_peak_bound"),
            ("convergence_measures_rho0.2_cfl0.5", 5, "quartic $w$", "et_w"),
            ("effectivity_rho0.2_cfl0.5", 1, "bound", "bound_effectivity"),
            ("effectivity_cfl_rho0.2", 3, "CFL fraction 0.5", "effectivity")]:
        np.testing.assert_allclose(curves(figures[name].axes[panel])[label],
                                   np.column_stack([rows["mesh_size"], rows[column]]))


@pytest.mark.parametrize("scaling, time_order, orders",
                         [("h", 2, [2, 3]), ("h^1.5", 2, [3, 4.5]), ("h", 4, [3, 4])])
def test_reference_slopes_follow_the_time_step(wavebound, plot, scaling, time_order, orders):
    run = wavebound(LINE | {"Study/Levels": 2, "Study/Degrees": 3, "Estimator/Damping": 1,
                            "Study/Time step scaling": scaling,
                            "Discretization/Time order": time_order})
    axes = dict(plot.all_figures(run.directory))["convergence_rho1"].axes[0]
    steps = [np.diff(np.log(points), axis=0)[0]
             for label, points in curves(axes).items() if label.startswith("_")]
    assert [dy / dx for dx, dy in steps] == pytest.approx(orders)
    assert [text.get_text() for text in axes.texts] == [f"$h^{{{order}}}$" for order in orders]


@pytest.mark.parametrize("cells", ["triangles", "quadrilaterals"])
def test_saved_mesh_is_finest_at_the_reentrant_corner(wavebound, plot, cells):
    run = wavebound(REPOSITORY / "parameter_files" / f"adaptive_lshape_{cells}.prm",
                    *overrides({"Refinement/Tolerance": 0.05, "Output/Snapshots": 0,
                                "Estimator/Damping": 1}))
    figures = dict(plot.all_figures(run.directory))
    assert set(figures) == {"history_bound", "history", "convergence_peak", "convergence_rho1",
                            "mesh"}
    np.testing.assert_array_equal(curves(figures["convergence_rho1"].axes[0])["bound"][:, 0],
                                  run.table("convergence")["dofs"])

    x, y = plot.read_cells(run.directory / "final_mesh.msh").T
    areas = (x * np.roll(y, -1, axis=0) - y * np.roll(x, -1, axis=0)).sum(axis=0) / 2
    assert len(areas) == run.summary["cells"]
    assert areas.sum() == pytest.approx(3)
    assert np.hypot(x, y)[:, areas < 1.01 * areas.min()].max() < 0.5


@pytest.mark.parametrize("points, offsets, label", [
    ([[1, 5], [1, 7], [1, 6]], [5, 7, 6], "receiver position $y$"),
    ([[6, 8], [3, 4], [0, 0]], [0, 5, 10], "distance along the line from (6, 8)"),
    ([[0, 0], [1, 1], [2, 0]], [1, 2, 3], "receiver"),
    ([[1, 1], [1, 1], [1, 1]], [1, 2, 3], "receiver"),
    ([], [1, 2, 3], "receiver")])
def test_silent_traces_lie_at_their_receivers(plot, points, offsets, label):
    table = {"time": np.arange(2.0)} | {f"receiver_{i}": np.zeros(2) for i in (1, 2, 3)}
    (_, figure), = plot.receiver_figures(table, np.array(points, ndmin=2))
    assert [line.get_ydata()[0] for line in figure.axes[0].lines] == pytest.approx(offsets)
    assert figure.axes[0].get_ylabel() == label


def test_station_names_are_shown_as_the_user_wrote_them(plot, tmp_path):
    (tmp_path / "receivers.csv").write_text(
        'time,\'=A1,"Zürich, ""$\\x$""",time\n0,0,0,0\n1,1,2,3\n', encoding="utf-8")
    axes = dict(plot.all_figures(tmp_path))["receivers"].axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == [
        "=A1", r'Zürich, "\$\x\$"', "time"]
    assert list(axes.lines[2].get_xdata()) == [0, 1]
    assert drawn(tmp_path) == {"receivers"}


@pytest.mark.parametrize("step, label, ends", [
    ((2, 0), "receiver position $x$", (-1, 79)), ((0, 0, -1), "receiver position $z$", (-39.5, .5)),
    ((3, -4), "distance along the line from (0, 0)", (-2.5, 197.5))])
def test_many_receivers_on_a_line_make_a_gather(plot, step, label, ends):
    numbers = np.array([0, *np.random.default_rng(1).permutation(np.arange(1, 40))])
    table = {"time": np.arange(3.0)} | {f"S{n}": np.array([0, n, -n]) for n in numbers}
    (_, figure), = plot.receiver_figures(table, np.outer(numbers, step) + 0.)
    axes = figure.axes[0]
    assert (axes.get_xlabel(), axes.get_ylim()) == (label, (2.5, -0.5))
    assert axes.get_xlim() == pytest.approx(ends)
    from_left = sorted(numbers, reverse=sum(step) < 0 and "position" in label)
    assert list(axes.images[0].get_array()[1]) == from_left
    assert [name.get_text() for name in axes.child_axes[0].get_xticklabels()] == [
        f"S{n}" for n in from_left]


@pytest.mark.parametrize("measure", ["peak", "damped"])
def test_bound_leads_and_each_tolerance_is_drawn_beside_its_own_measure(plot, tmp_path, measure):
    (tmp_path / "history.csv").write_text(
        "time,R,bound,bound_now,norm_now,error_now\n1,1,2,0.1,4,0.02\n2,1,2,0.2,3,0.08\n")
    assert curves(next(plot.all_figures(tmp_path))[1].axes[0])["bound"][1, 1] == 0.2

    (tmp_path / "summary.json").write_text(json.dumps({
        "final_time": 2, "peak_norm": 4, "peak_bound": 0.20001, "results": [{"solution_norm": 30}],
        "tolerance": {"measure": measure, "value": 0.1}}))
    (name, leading), (_, history) = plot.all_figures(tmp_path)
    assert name == "history_bound" and "never exceeds 5.01 %" in leading.axes[0].get_title()
    assert {label: list(points[:, 1]) for label, points in curves(leading.axes[0]).items()} == {
        "bound": [0.025, 0.05], "true error": [0.005, 0.02], "norm of the solution": [1, 0.75]
    } | ({"tolerance 10 %": [0.1, 0.1]} if measure == "peak" else {})
    damped = curves(history.axes[0])
    assert damped["tolerance 10 %"][0, 1] == 3 if measure == "damped" else len(damped) == 2


def test_cycles_that_were_given_up_stand_apart(plot, tmp_path):
    (tmp_path / "summary.json").write_text('{"tolerance": {"measure": "peak", "value": 0.01}}')
    (tmp_path / "convergence.csv").write_text(
        "level,degree,dofs,final_time,damping,bound,peak_bound,peak_norm\n"
        "0,2,10,8,1,5,1,2\n1,3,40,3,1,1,0.1,1\n2,5,90,8,1,0.1,0.01,2\n")
    figures = dict(plot.all_figures(tmp_path))
    relative = curves(figures["convergence_peak"].axes[1])
    assert relative["bound at every time"].tolist() == [[0, 0.5], [2, 0.005]]
    assert relative["given up early"].tolist() == [[1, 0.1]]
    assert relative["tolerance 1 %"][0, 1] == 0.01
    damped, = figures["convergence_rho1"].axes
    assert curves(damped)["bound"].tolist() == [[10, 5], [90, 0.1]]


@pytest.mark.parametrize("kind, count", [(9, 6), (16, 8), (10, 9)])
def test_second_order_cells_are_drawn_curved(plot, tmp_path, kind, count):
    """The cell's lower side is the parabola y = x (x - 1). A quadrilateral is refined once."""
    nodes = [f"{x} {y + x * (x - 1)} 0" for x, y in plot.REFERENCE_NODES[count]]
    tags = [str(tag + 1) for tag in range(count)]
    (tmp_path / "final_mesh.msh").write_text("\n".join([
        "$MeshFormat", "4.1 0 8", "$EndMeshFormat", "$Nodes", f"1 {count} 1 {count}",
        f"2 1 0 {count}", *tags, *nodes, "$EndNodes", "$Elements", "1 1 1 1", f"2 1 {kind} 1",
        " ".join(["1", *tags]), "$EndElements",
        *["$WaveboundRefinement", "1", "1", "0 1", "$EndWaveboundRefinement"] * (count > 6), ""]))
    x, y = plot.read_cells(tmp_path / "final_mesh.msh").T
    assert x.shape[1] == (4 if count > 6 else 1)
    height = y - x * (x - 1)
    assert height.min() > -1e-12 and len(np.unique(x[height < 1e-12])) > 5


def test_missing_columns_empty_fields_and_half_a_line(tmp_path):
    (tmp_path / "convergence.csv").write_text(
        "degree,mesh_size,damping,R,M,bound,error\n1,1,1e+20,0.5,0,,\n1,0.5,1e+20,,0,0.3,\n1,0.2")
    (tmp_path / "history.csv").write_text("time,energy,R,bound\n0,0,0,\n1,0,0,\n")
    (tmp_path / "receivers.csv").write_text("time,receiver_1\n")
    assert drawn(tmp_path) == {"convergence_rho1e20", "history"}


def test_directory_name_is_plain_text(tmp_path):
    directory = tmp_path / r"$\nonsense_{$ 波 \$"
    directory.mkdir()
    (directory / "history.csv").write_text(HISTORY)
    assert drawn(directory) == {"history"}


def test_wrong_directory_is_refused(tmp_path):
    assert "is not a directory" in refusal(execute(TOOLS / "plot", tmp_path / "absent"))
    assert "nothing to draw" in refusal(execute(TOOLS / "plot", tmp_path))
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("name, text", [
    ("history.csv", HISTORY + "2,1,x\n"), ("history.csv", HISTORY + "2,1\n"),
    ("final_mesh.msh", "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 2 1 2\n")])
def test_damaged_file_is_named(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    assert name in refusal(execute(TOOLS / "plot", tmp_path))


def test_missing_matplotlib_is_explained(tmp_path):
    without_packages = execute(sys.executable, "-I", "-S", TOOLS / "plot", tmp_path)
    assert "python3-matplotlib" in refusal(without_packages)


def test_paper_draws_every_figure(wavebound, tmp_path):
    run = execute(TOOLS / "paper", "--levels", "2", cwd=tmp_path, JOBS="2",
                  WAVEBOUND=str(wavebound.binary))
    assert run.returncode == 0, run.stderr
    figures = {file.name for file in (tmp_path / "output/paper/figures").iterdir()}
    assert len(figures) == 12
    shown = re.findall(r"\(images/paper/(.*?)\)", (REPOSITORY / "doc/paper.md").read_text())
    assert shown and set(shown) <= figures


def test_paper_stops_at_bad_options_and_failed_runs(tmp_path):
    def paper(*options, **environment):
        return execute(TOOLS / "paper", *options, cwd=tmp_path, WAVEBOUND="false", **environment)

    assert "--levels" in refusal(paper("--levels", "1"))
    assert "JOBS" in refusal(paper(JOBS="many"))
    failed = paper(JOBS="1")
    assert failed.returncode == 1 and "ended with status 1" in failed.stderr
    assert failed.stdout.count("Running") == 1
