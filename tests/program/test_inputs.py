"""Stations, wavelets, meshes and parameter files as users bring them."""
import csv
import struct

import numpy as np
import pytest

from harness import BAD_INPUT, REPOSITORY, parameter_text

PLATE = (REPOSITORY / "tests/data/inputs/plate.inp").read_text()
# With free boundaries u = t^6 / 30 everywhere.
UNIFORM = {"Problem/Final time": 1, "Problem/Other boundaries": "neumann", "Source/Wavelet": "t^4",
           "Source/Shape": 1, "Estimator/Compute": "none", "Discretization/Time step": 0.004}
SQUARE = UNIFORM | {"Mesh/Lower corner": 0, "Mesh/Upper corner": 1, "Mesh/Subdivisions": 2}
RECTANGLE = [(0, 0), (1, 0), (2, 0), (0, 1), (1, 1), (2, 1)]
SQUARES = ["3 2 1 1 1 2 5 4", "3 2 2 1 2 3 6 5"]


def msh(nodes, elements, names=(), version="2.2", more=""):
    """An element is given without its number, and a node with two or three coordinates."""
    def section(name, lines):
        return f"${name}\n{len(lines)}\n" + "".join(f"{x}\n" for x in lines) + f"$End{name}\n"
    return (f"$MeshFormat\n{version} 0 8\n$EndMeshFormat\n" + section("PhysicalNames", names) + more
            + section("Nodes", [f"{i + 1} " + " ".join(map(str, (*x, 0)[:3]))
                                for i, x in enumerate(nodes)])
            + section("Elements", [f"{i + 1} {text}" for i, text in enumerate(elements)]))


def write(wavebound, name, text, encoding="utf-8"):
    (wavebound.directory / name).parent.mkdir(exist_ok=True)
    (wavebound.directory / name).write_text(text, encoding=encoding)
    return name


def traces(run):
    return np.loadtxt(run.directory / "receivers.csv", delimiter=",", skiprows=1)


def test_a_receiver_just_outside_moves_onto_the_boundary(wavebound):
    # The top is the line 3x + 4y = 8, whose normal is (0.6, 0.8).
    mesh = msh([(0, 0), (2, 0), (2, 0.5), (0, 2)], ["3 2 1 1 1 2 3 4"])
    case = UNIFORM | {"Mesh/File": write(wavebound, "slope.msh", mesh), "Mesh/Refinements": 2}
    run = wavebound(case | {"Output/Receivers": "1.006, 1.258; 1,1"}, ranks=2)
    np.testing.assert_allclose(run.summary["receivers"], [[1, 1.25], [1, 1]], rtol=1e-14)
    assert "receiver 1 by 0.01." in run.text and "receiver 2" not in run.text
    assert traces(run)[-1] == pytest.approx([1, 1 / 30, 1 / 30], rel=1e-3)

    message = wavebound(case | {"Output/Receivers": "1.3000001, 1.65"}, status=BAD_INPUT).message
    for part in ("(1.3000001, 1.65)", "distance of 0.5", "x from 0 to 2, y from 0 to 2"):
        assert part in message


def test_names_head_the_columns_and_stay_text(wavebound):
    stations = 'name;x;y\n=A1;0,25;0,5\n"b, ""c""";1;1\n'
    run = wavebound(SQUARE | {"Output/Receiver line": "0, 0; 1, 1/2; 3",
                              "Output/Receiver file": write(wavebound, "s.csv", stations)})
    with open(run.directory / "receivers.csv") as file:
        assert next(csv.reader(file))[3:] == ["receiver_3", "'=A1", 'b, "c"']
    assert run.summary["receiver_names"][3:] == ["=A1", 'b, "c"']
    assert run.summary["receivers"] == [[0, 0], [0.5, 0.25], [1, 0.5], [0.25, 0.5], [1, 1]]


def test_only_a_receiver_on_a_fixed_face_is_warned_of(wavebound):
    run = wavebound(SQUARE | {"Problem/Dirichlet boundaries": "ymax",
                              "Output/Receivers": "0.3, 0; 0.3, 1; 0.3, 0.9"})
    assert "holds for receiver 2." in run.summary["warnings"][0]
    assert (abs(traces(run)[-1, 1:]) > 1e-12).tolist() == [True, False, True]


@pytest.mark.parametrize("step, final_time, interval", [("1/300", 1, 3333), ("1/40000", 1, 31)])
def test_segy_reads_back(wavebound, step, final_time, interval):
    case = SQUARE | {"Discretization/Time step": step, "Output/Receivers": "0.25, 0.5; 1, 0.125",
                     "Discretization/Mass matrix": "lumped"}
    wavebound(case | {"Problem/Final time": final_time / 2})
    run = wavebound(case | {"Problem/Final time": final_time}, "--resume")
    if "built without segyio" in run.text:
        pytest.skip("this build writes no SEG-Y")
    data = (run.directory / "receivers.sgy").read_bytes()
    n = int(final_time * 1e6 // interval) + 1
    assert data[:3200].decode("cp037").startswith("C 1 SYNTHETIC")
    assert struct.unpack_from(">h2xh2xh", data, 3216) == (interval, n, 5)
    assert len(data) == 3600 + 2 * (240 + 4 * n)
    second = data[3600 + 240 + 4 * n:]
    assert struct.unpack_from(">i24x2h8xi", second, 40) == (1250, -10000, -10000, 10000)
    times = np.arange(n) * interval * 1e-6
    np.testing.assert_allclose(np.frombuffer(second, ">f4", offset=240), times**6 / 30, atol=5e-6)


def test_segy_is_left_out_where_microseconds_are_too_coarse(wavebound):
    run = wavebound(SQUARE | {"Problem/Final time": 1e-5, "Discretization/Time step": 1e-8,
                              "Source/Wavelet": "1e12*ricker(1e6)", "Output/Receivers": "0, 0"})
    assert "receivers.sgy is not written" in run.text
    assert not (run.directory / "receivers.sgy").exists()


@pytest.mark.parametrize("key, formula, table, expected", [
    ("Shape", "gaussian(0.5, -2, 0.1)", "", "lies outside the mesh"),
    ("Shape", "if(x > 5, 1, 0)", "", "does nothing"),
    ("Wavelet", "ricker(0.005)", "", "after the final time"),
    ("Wavelet", "if(t - 0.3, t^4, 0)", "", "no comparison"),
    ("Wavelet", "table(w.txt)", "-1 0\n-0.5 1\n0 0\n2 0", "rows before t = 0"),
    ("Wavelet", "table(w.txt, 1/4)", "0\n0.5\n1", "ends at t = 0.5 with 100 %"),
    ("Wavelet", "table(w.txt)", "t [ms];f\n0;0\n500;1\n1000;0", "times in ms")])
def test_a_doubtful_source_is_named(wavebound, key, formula, table, expected):
    write(wavebound, "w.txt", table)
    run = wavebound(SQUARE | {f"Source/{key}": formula})
    assert expected in run.summary["warnings"][0] and expected in run.text


def test_a_source_that_grows_outwards_or_is_narrow_is_not_idle(wavebound):
    terms = {"Source/Wavelet": "t^12; 1e-30*t^4; t^4",
             "Source/Shape": "exp(30*x); gaussian(0.3, 0.3, 1e-3); (-1)^floor(2*x)"}
    run = wavebound(SQUARE | terms, "--check")
    assert "Warning" not in run.text


def test_the_same_mesh_in_every_form(wavebound):
    case = UNIFORM | {"Problem/Other boundaries": "dirichlet", "Problem/Neumann boundaries": "top",
                      "Problem/Absorbing boundaries": "right", "Source/Shape": "1 + x*y",
                      "Problem/Wave speed": "rock: 2, wet sand: 1", "Output/Receivers": "1.5, 0.9"}
    names = ['1 7 "top"', '1 8 "right"', '2 1 "rock"', '2 2 "wet sand"']
    elements = ["1 2 7 1 4 5", "1 2 7 1 5 6", "1 2 8 1 3 6", *SQUARES]

    def solve(name, text, encoding="utf-8", **more):
        write(wavebound, name, text, encoding)
        return traces(wavebound(case | {"Mesh/File": name} | more))

    expected = solve("a.msh", msh(RECTANGLE, elements, names))
    section = msh([(x, 3, z) for x, z in RECTANGLE], elements, names)
    for found in (
            solve("a.inp", PLATE), solve("a.inp", PLATE.upper(), "utf-16"),
            solve("a.msh", msh(RECTANGLE, elements, [name[2:] for name in names], "2"), "utf-16"),
            solve("a.msh", msh(RECTANGLE, [text.replace(" 7 ", " 0 ") for text in elements],
                               [name.replace("7", "0") for name in names],
                               more="$Entities\n1 0 0 0\n1 0\n$EndEntities\n")),
            solve("a.msh", section, **{"Source/Shape": "1 + x*z"})):
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-10)
    assert "x, z only" in wavebound(case | {"Mesh/File": "a.msh"}, status=BAD_INPUT).message


@pytest.mark.parametrize("name, text, expected", [
    ("a.msh", msh(RECTANGLE, ["3 4 1 1 1 2 1 2 5 4"]), "only partition 2"),
    ("a.msh", '(1 "meshio")\n(2 3)\n(10 (0 1 6 0))', "ANSYS"),
    ("a.vtu", '<VTKFile><CellData><DataArray Name="material">', "a.vtu a.msh material"),
    ("a.inp", PLATE.replace("*End Instance", "1, 0, 0\n*End Instance"), "line 22: the instance"),
    ("a.inp", PLATE.replace("4, 6, 1", "1, 1e12"), "limit"),
    ("a.inp", PLATE.replace("CPS4R", "CAX4"), "CAX4")], ids=range(6))
def test_a_refused_mesh_gets_its_cause(wavebound, name, text, expected):
    case = UNIFORM | {"Mesh/File": write(wavebound, name, text)}
    message = wavebound(case, status=BAD_INPUT).message
    assert expected in message.replace(f"{wavebound.directory}/", "")


def test_rounded_nodes_are_straight_but_bent_ones_are_not(wavebound):
    def run(bend):
        corners = np.array([[100, 100], [101, 100 + 1 / 3], [100 + 1 / 7, 101]])
        nodes = [*corners, *((corners + np.roll(corners, -1, axis=0)) / 2 + bend)]
        mesh = msh([[f"{x:g}" for x in node] for node in nodes], ["9 2 1 1 1 2 3 4 5 6"])
        return wavebound(UNIFORM | {"Mesh/File": write(wavebound, "a.msh", mesh),
                                    "Estimator/Compute": "bound"})
    assert "curved cells" not in run(0).text
    assert "curved cells" in run(0.007).text


def test_an_included_case_runs_again_from_its_record(wavebound):
    write(wavebound, "base/s.csv", "name,x,y\nA,0.5,0.5")
    write(wavebound, "base/all.prm", parameter_text(SQUARE | {"Output/Receiver file": "s.csv"}))
    variant = "include base/all.prm#c\nsubsection Problem\nset Density = 1/4#c\nend#c\n"
    first = wavebound(wavebound.directory / write(wavebound, "variant.prm", variant))
    again = wavebound(first.directory / "parameters.prm", output="again")
    for run in (first, again):
        assert run.table("receivers")["A"][-1] == pytest.approx(4 / 30, rel=1e-3)
