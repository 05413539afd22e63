"""tools/plot draws what a run has written, and tools/paper draws the figures of doc/paper.md."""
import os
import re
import runpy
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


def refusal(run):
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (BAD_INPUT, "", 1), run.stderr
    return run.stderr


def curves(axes):
    return {line.get_label(): line.get_xydata() for line in axes.lines}


def test_single_run_is_drawn_and_moved_aside_by_the_next(wavebound):
    case = LINE | {"Output/Receivers": "-1; 0; 3"}
    directory = wavebound(case).directory
    assert drawn(directory) == {"history", "receivers"}
    wavebound(case)
    assert not (directory / "plots").exists()


def test_study_shows_the_numbers_of_its_table(wavebound, plot):
    run = wavebound(LINE | {"Study/Levels": 3, "Study/Degrees": [1, 2],
                            "Study/CFL fractions": [0.9, 0.5], "Estimator/Damping": [1, 0.2]})
    figures = dict(plot.all_figures(run.directory))
    assert set(figures) == {"history", "effectivity_cfl_rho1", "effectivity_cfl_rho0.2"} | {
        f"{kind}_rho{damping}_cfl{fraction}" for damping in (1, 0.2) for fraction in (0.9, 0.5)
        for kind in ("convergence", "convergence_measures", "effectivity")}

    table = run.table("convergence")
    rows = table[(table["degree"] == 2) & (table["cfl_fraction"] == 0.5) & (table["damping"] < 1)]
    for name, panel, label, column in [
            ("convergence_rho0.2_cfl0.5", 1, "$M$", "M"),
            ("convergence_measures_rho0.2_cfl0.5", 5, "quartic $w$", "et_w"),
            ("effectivity_rho0.2_cfl0.5", 1, "bound", "bound_effectivity"),
            ("effectivity_cfl_rho0.2", 3, "CFL fraction 0.5", "effectivity")]:
        np.testing.assert_allclose(curves(figures[name].axes[panel])[label],
                                   np.column_stack([rows["mesh_size"], rows[column]]))


@pytest.mark.parametrize("scaling, orders", [("h", [2, 3]), ("h^1.5", [3, 4.5])])
def test_reference_slopes_follow_the_time_step(wavebound, plot, scaling, orders):
    run = wavebound(LINE | {"Study/Levels": 2, "Study/Degrees": 3, "Estimator/Damping": 1,
                            "Study/Time step scaling": scaling})
    axes = dict(plot.all_figures(run.directory))["convergence_rho1"].axes[0]
    steps = [np.diff(np.log(points), axis=0)[0]
             for label, points in curves(axes).items() if label.startswith("_")]
    assert [dy / dx for dx, dy in steps] == pytest.approx(orders)
    assert [text.get_text() for text in axes.texts] == [f"$h^{{{order}}}$" for order in orders]


@pytest.mark.parametrize("cells", ["triangles", "quadrilaterals"])
def test_saved_mesh_is_finest_at_the_reentrant_corner(wavebound, plot, cells):
    run = wavebound(REPOSITORY / "parameter_files" / f"adaptive_lshape_{cells}.prm",
                    *overrides({"Refinement/Tolerance": 0.05, "Output/Snapshots": 0}))
    figures = dict(plot.all_figures(run.directory))
    assert set(figures) == {"convergence_rho1", "history", "mesh"}
    np.testing.assert_array_equal(curves(figures["convergence_rho1"].axes[0])["bound"][:, 0],
                                  run.table("convergence")["dofs"])

    x, y = plot.read_cells(run.directory / "final_mesh.msh").T
    areas = (x * np.roll(y, -1, axis=0) - y * np.roll(x, -1, axis=0)).sum(axis=0) / 2
    assert len(areas) == run.summary["cells"]
    assert areas.sum() == pytest.approx(3)
    assert np.hypot(x, y)[:, areas < 1.01 * areas.min()].max() < 0.5


@pytest.mark.parametrize("points, offsets, label", [
    ([[1, 5], [1, 7], [1, 6]], [5, 7, 6], "receiver position $y$"),
    ([[0, 0], [1, 1], [2, 0]], [1, 2, 3], "receiver at"),
    ([], [1, 2, 3], "receiver")])
def test_silent_traces_lie_at_their_receivers(plot, points, offsets, label):
    table = {"time": np.arange(2.0)} | {f"receiver_{i}": np.zeros(2) for i in (1, 2, 3)}
    (_, figure), = plot.receiver_figures(table, np.array(points, ndmin=2))
    assert [line.get_ydata()[0] for line in figure.axes[0].lines] == offsets
    assert figure.axes[0].get_ylabel() == label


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
