"""Boxes as parameters, and structured meshes as Gmsh files."""
import itertools
from collections import Counter

import numpy as np

# Dimension, and whether the cells are simplices.
CELL_TYPES = {"line": (1, False), "triangle": (2, True), "quadrilateral": (2, False),
              "tetrahedron": (3, True), "hexahedron": (3, False)}
# By dimension and number of corners.
GMSH_TYPES = {(0, 1): 15, (1, 2): 1, (2, 3): 2, (2, 4): 3, (3, 4): 4, (3, 8): 5}
# The complete type of second order, its serendipity type, and the corners around each further node.
SECOND_ORDER = {
    1: (8, 8, "01"), 2: (9, 9, "01 12 20"), 3: (10, 16, "01 12 23 30 0123"),
    4: (11, 11, "01 12 20 30 32 31"),
    5: (12, 17, "01 03 04 12 15 23 26 37 45 47 56 67 0321 0154 0473 1265 2376 4567 01234567")}
GMSH_CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0),
                (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
HEX_FACES = {1: [(0,), (1,)], 2: [(0, 1), (1, 2), (2, 3), (3, 0)],
             3: [(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6),
                 (3, 0, 4, 7)]}
SIDES = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"]


def dimension(cell_type):
    return CELL_TYPES[cell_type][0]


def box(cell_type, subdivisions, lower=0, upper=1):
    dim, simplex = CELL_TYPES[cell_type]
    return {"Mesh/Dimension": dim, "Mesh/Cell type": "simplex" if simplex else "hex",
            "Mesh/Subdivisions": subdivisions, "Mesh/Lower corner": lower,
            "Mesh/Upper corner": upper}


class Grid:
    """A box cut into cells, of which those whose centre satisfies `keep` remain."""

    def __init__(self, cell_type, subdivisions, lower=0, upper=1, keep=lambda centre: True):
        self.dim, self.simplex = CELL_TYPES[cell_type]
        counts = np.broadcast_to(subdivisions, self.dim)
        self.spacing = np.subtract(upper, lower) / counts
        indices = np.array(list(np.ndindex(*counts + 1)))
        self.points = lower + indices * self.spacing
        self.on_side = np.stack([indices == 0, indices == counts], axis=2)
        cells = [np.ravel_multi_index((origin + corners).T, counts + 1)
                 for origin in np.ndindex(*counts) for corners in self.cells_of_unit_cube()]
        self.cells = [cell for cell in cells if keep(self.points[cell].mean(axis=0))]
        self.place = None
        self.serendipity = False

    def cells_of_unit_cube(self):
        if not self.simplex:
            return [np.array(GMSH_CORNERS)[:2**self.dim, :self.dim]]
        return [np.cumsum([np.zeros(self.dim, int), *steps], axis=0)
                for steps in itertools.permutations(np.eye(self.dim, dtype=int))]

    def distort(self, random, strength=0.4):
        """Moves the vertices at random. Those on a side of the box stay on it."""
        shifts = random.uniform(-1, 1, self.points.shape) * strength / self.dim * self.spacing
        self.points += shifts * ~self.on_side.any(axis=2)
        return self

    def grade(self, random):
        """Moves the inner planes of vertices at random, so that rectangles stay rectangles."""
        for axis, spacing in enumerate(self.spacing):
            _, planes = np.unique(self.points[:, axis], return_inverse=True)
            shifts = random.uniform(-0.4, 0.4, planes.max() + 1) * spacing
            shifts[[0, -1]] = 0
            self.points[:, axis] += shifts[planes]
        return self

    def curve(self, place, serendipity=False):
        """Raises the order to 2. A node goes to place(its straight position, vertices)."""
        self.place, self.serendipity = place, serendipity
        return self

    def raise_order(self, elements):
        """The points, and the elements with their types and nodes of second order."""
        numbers = {frozenset([vertex]): vertex for vertex in range(len(self.points))}
        raised = []
        for kind, corners, tag in elements:
            complete, serendipity, supports = SECOND_ORDER[kind]
            nodes = [numbers.setdefault(frozenset(corners[list(map(int, support))]), len(numbers))
                     for support in supports.split() if len(support) == 2 or not self.serendipity]
            raised.append((serendipity if self.serendipity else complete,
                           np.append(corners, nodes), tag))
        return [self.place(self.points[sorted(vertices)].mean(axis=0), sorted(vertices))
                for vertices in numbers], raised

    def boundary(self):
        """Each boundary face with its tag: the number of a side of the box, or 7."""
        local = (list(itertools.combinations(range(self.dim + 1), self.dim)) if self.simplex
                 else HEX_FACES[self.dim])
        faces = [cell[list(face)] for cell in self.cells for face in local]
        uses = Counter(map(frozenset, faces))
        for face in faces:
            if uses[frozenset(face)] == 1:
                sides = np.flatnonzero(self.on_side[face].all(axis=0))
                yield face, sides[0] + 1 if sides.size else 7

    def write(self, directory, region=lambda centre: 1):
        """Writes mesh.msh, with the boundaries named as on a box, and returns its setting."""
        elements = [(self.dim - 1, face, tag) for face, tag in self.boundary()]
        elements += [(self.dim, cell, region(self.points[cell].mean(axis=0)))
                     for cell in self.cells]
        elements = [(GMSH_TYPES[dim, len(nodes)], nodes, tag) for dim, nodes, tag in elements]
        points, elements = self.raise_order(elements) if self.place else (self.points, elements)
        sections = {
            "PhysicalNames": [(self.dim - 1, tag, f'"{name}"')
                              for tag, name in enumerate(SIDES[:2 * self.dim], 1)],
            "Nodes": [(number, *point, *[0] * (3 - self.dim))
                      for number, point in enumerate(points, 1)],
            "Elements": [(number, kind, 2, tag, tag, *nodes + 1)
                         for number, (kind, nodes, tag) in enumerate(elements, 1)]}
        text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
        for name, rows in sections.items():
            body = "".join(" ".join(map(str, row)) + "\n" for row in rows)
            text += f"${name}\n{len(rows)}\n{body}$End{name}\n"
        (directory / "mesh.msh").write_text(text)
        return {"Mesh/File": "mesh.msh"}


def disc(cell_type, subdivisions):
    """The unit disc: a square and four blocks around it, with 4 * subdivisions arcs on the rim."""
    grid = Grid(cell_type, subdivisions, -1, 1)
    x, y = grid.points.T
    beside = (3 + x + 1j * y * (3 + x)) / 4
    blocks = np.concatenate([(x + 1j * y) / 2, *(beside * 1j**turn for turn in range(4))])
    points, numbers = np.unique(blocks.round(12), return_inverse=True)
    grid.cells = [numbers[cell + block * len(x)] for block in range(5) for cell in grid.cells]
    grid.points = np.column_stack([points.real, points.imag])
    grid.on_side = np.zeros((len(points), 2, 2), bool)

    def place(point, vertices):
        size = np.abs(point).max()
        if size <= 0.5:
            return 0.8 * point
        angle = np.pi / 4 * point / size
        on_rim = np.where(np.abs(point) == size, np.sign(point) * np.cos(angle[::-1]),
                          np.sin(angle))
        return (2 - 2 * size) * 0.4 * point / size + (2 * size - 1) * on_rim
    return grid.curve(place)


def l_shape(cell_type, subdivisions=2):
    """(-1, 1)^dim without the part where x > 0 and y < 0."""
    return Grid(cell_type, subdivisions, -1, 1, keep=lambda c: c[0] < 0 or c[1] > 0)
