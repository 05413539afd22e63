"""Random cases whose solution is known in closed form. A seed fixes the whole case."""
import numpy as np

from meshes import CELL_TYPES, SIDES, Grid
from solutions import free_source, free_wave

HIGHEST_DEGREE = {"line": 8, "triangle": 6, "quadrilateral": 8, "tetrahedron": 4, "hexahedron": 4}


class Draw:
    """A mesh of two regions that meet at x = 0, and a method. The kinds add the problem."""

    def __init__(self, seed, directory):
        self.random = np.random.default_rng(seed)
        self.directory = directory
        self.cell_type = list(CELL_TYPES)[seed % len(CELL_TYPES)]
        self.dim, self.simplex = CELL_TYPES[self.cell_type]
        self.lumped = self.chance(0.5 - 0.3 * self.simplex)
        highest = 1 if self.lumped and self.simplex else HIGHEST_DEGREE[self.cell_type]
        self.degrees = sorted(set(self.random.integers(1, highest + 1, 2)))
        most_cells = {1: 12, 2: 4, 3: 2}[self.dim]
        self.counts = self.random.integers(2, most_cells + 1, self.dim)
        self.counts[0] += self.counts[0] % 2
        self.fraction = self.random.uniform(0.7, 0.99)
        self.is_grid = self.curved = self.compressed = False

    def use_grid(self):
        self.cell_type = ["line", "quadrilateral", "hexahedron"][self.dim - 1]
        self.is_grid, self.lumped = True, self.chance(0.7)
        self.degrees = sorted(set(self.random.integers(1, HIGHEST_DEGREE[self.cell_type] + 1, 2)))

    def chance(self, probability):
        return self.random.random() < probability

    def spread(self, lowest, highest, size=None):
        return np.exp(self.random.uniform(np.log(lowest), np.log(highest), size))

    def mesh(self, lengths, arch=(0, 0, 0)):
        """On a curved mesh, y gains the squares of the coordinates times `arch`."""
        lower = np.array([-lengths[0] / 2, 0, 0])[:self.dim]
        grid = Grid(self.cell_type, self.counts, lower, lower + lengths)
        on_interface = np.abs(grid.points[:, 0]) < 1e-9 * lengths[0]
        if self.is_grid:
            grid.grade(self.random).points[on_interface, 0] = 0
            return grid.write(self.directory, lambda centre: 1 + (centre[0] > 0))
        if self.chance(0.75) and (self.simplex or not self.compressed):
            grid.distort(self.random, 0.15 if self.curved else 0.4).points[on_interface, 0] = 0
        if self.curved:
            self.bend(grid, np.array(arch[:self.dim]))
        settings = grid.write(self.directory, lambda centre: 1 + (centre[0] > 0))
        if self.dim < 3 and self.chance(0.25):
            settings["Mesh/Refine where"] = "x < 0"
        return settings

    def bend(self, grid, arch):
        """Moves the nodes of second order at random, but not off the interface or on a side."""
        size = self.spread(0.01, 0.1) / self.dim * grid.spacing

        def place(point, vertices):
            if len(vertices) > 1 and not grid.on_side[vertices].all(axis=0).any():
                shift = self.random.uniform(-1, 1, self.dim) * size
                shift[0] *= np.any(np.abs(grid.points[vertices, 0]) > 1e-9 * size[0])
                point = point + shift
            return point + np.eye(self.dim)[1] * (arch @ point**2)
        grid.curve(place, serendipity=not arch.any() and self.chance(0.3))

    def method(self, final_time):
        return {"Problem/Final time": final_time,
                "Discretization/Mass matrix": "lumped" if self.lumped else "consistent",
                "Discretization/Time order": self.random.choice([2, 4]),
                "Discretization/Solver tolerance": 1e-3 if self.chance(0.1) else 1e-9,
                "Study/Degrees": self.degrees,
                "Study/CFL fractions": [self.fraction * self.random.uniform(0.3, 0.7),
                                        self.fraction],
                "Estimator/Damping": list(self.spread(0.1, 30, 2) / final_time)}

    def duration(self, lengths, speed):
        """A time of some tens or hundreds of steps, which may be very short ones."""
        if self.chance(0.15):
            self.fraction *= self.spread(1e-5, 1e-1)
        crossing = np.min(lengths / self.counts) / speed
        return self.spread(5, 60) * self.fraction * crossing / self.degrees[-1]**1.5

    def across(self, lengths):
        """A mode along the other axes, its eigenvalue, and the sides on which it is free."""
        factors, eigenvalue, free = ["1"], 0, []
        for d in range(1, self.dim):
            is_free = self.chance(0.4)
            number = self.random.integers(not is_free, 3) * np.pi / lengths[d]
            factors.append(f"{'cos' if is_free else 'sin'}({number}*{'xyz'[d]})")
            eigenvalue += number**2
            free += SIDES[2 * d:2 * d + 2] * is_free
        return "*".join(factors), eigenvalue, free


def by_region(values):
    return f"1: {values[0]}, 2: {values[1]}"


def by_side(values):
    return f"if(x < 0, {values[0]}, {values[1]})"


def ramp(frequency):
    """sin⁴, which starts from rest, and its first two derivatives."""
    sine, cosine = f"sin({frequency}*t)", f"cos({frequency}*t)"
    return (f"{sine}^4", f"{4 * frequency}*{sine}^3*{cosine}",
            f"{frequency**2}*(12*{sine}^2 - 16*{sine}^4)")


def layers(draw):
    """Two materials of any contrast, on stretched cells, with a ripple that no cell resolves.

    The even part of the shape has no slope at the interface, and the odd part is divided by κ,
    so that the displacement and the flux are continuous there.
    """
    lengths = draw.spread(0.1, 10) * (draw.spread(0.03, 1, draw.dim) if draw.chance(0.3)
                                      else draw.spread(0.6, 1, draw.dim))
    contrast = 1 if draw.is_grid else draw.random.choice([1, 10, 1e4, 1e8])
    mu, kappa = draw.spread(1, contrast, (2, 2)) * draw.spread(1e-3, 1e3, (2, 1))
    speeds = np.sqrt(kappa / mu)
    final_time = draw.duration(lengths, speeds.max())
    gamma = draw.spread(0.01, 10, 2) / final_time * (draw.chance(0.3) and not draw.compressed)

    across, eigenvalue, free = draw.across(lengths)
    unit = np.pi / lengths[0]
    weight = by_side(kappa.min() / kappa)
    terms = [("cos", (2 * draw.random.integers(3) + 1) * unit, 1),
             ("sin", 2 * draw.random.integers(1, 3) * unit, f"{draw.random.normal()}*{weight}")]
    if draw.chance(0.25):
        ripple = draw.counts[0] * draw.random.integers(2, 12 // draw.dim)
        terms.append(("sin", 2 * ripple * unit, f"{draw.spread(1e-3, 1) / ripple}*{weight}"))

    def shape(factor):
        along = " + ".join(f"{factor(number)}*({size})*{wave}({number}*x)"
                           for wave, number, size in terms)
        return f"({along})*{across}"

    value, rate, acceleration = ramp(draw.spread(0.5, 8) / final_time)
    mode = shape(lambda number: 1)
    is_acoustic = draw.chance(0.2)
    return draw.mesh(lengths) | draw.method(final_time) | {
        "Problem/Equation": "acoustic" if is_acoustic else "shear",
        "Problem/Density": by_region(1 / kappa if is_acoustic else mu),
        "Problem/Wave speed": by_region(speeds), "Problem/Attenuation": by_region(gamma),
        "Problem/Neumann boundaries": free, "Problem/Exact solution": f"{value}*{mode}",
        "Source/Wavelet": f"{acceleration}; {rate}; {value}",
        "Source/Shape": f"{by_side(mu)}*{mode}; {by_side(mu * gamma)}*{mode}; "
                        f"{by_side(kappa)}*{shape(lambda number: number**2 + eigenvalue)}"}


def open_channel(draw):
    """A pulse that leaves through absorbing ends. No face holds the solution."""
    lengths = np.array([draw.random.uniform(14, 18), *draw.spread(2, 16, 2)])[:draw.dim]
    draw.degrees = sorted({min(degree, 6 - draw.dim) for degree in draw.degrees})
    width = draw.spread(0.05, 1.2)
    final_time = draw.random.uniform(5, 16)
    return draw.mesh(lengths) | draw.method(final_time) | free_source(width, 0.7) | {
        "Problem/Absorbing boundaries": SIDES[:2],
        "Problem/Neumann boundaries": SIDES[2:2 * draw.dim],
        "Problem/Exact solution": free_wave(width=width, duration=0.7)}


def plane_wave(draw):
    """A wave that is there from the start, and that each side feeds by its own kind of data."""
    lengths = draw.spread(0.1, 10) * draw.spread(0.3, 1, draw.dim)
    mu, speed = draw.spread(1e-2, 1e2, 2)
    numbers = draw.random.normal(size=draw.dim) * draw.spread(0.3, 6) / lengths
    frequency = speed * np.linalg.norm(numbers)
    place = " + ".join(f"{number}*{axis}" for number, axis in zip(numbers, "xyz"))
    start = f"{place} + {draw.random.uniform(0, 6)}"
    phase = f"{start} - {frequency}*t"

    # Parabolic sides are meshed exactly, so their normals are known.
    arch = np.zeros(3)
    if draw.curved:
        heights = draw.random.uniform(-0.5, 0.5, draw.dim) * lengths[1]
        arch[:draw.dim:2] = (heights / lengths**2)[::2]
    slopes = [f"{2 * arch[d]}*{'xyz'[d]}" for d in range(0, draw.dim, 2)]
    along_normals = list(numbers)
    if draw.curved:
        tilt = "".join(f" - {number}*{slope}" for number, slope in zip(numbers[::2], slopes))
        along_normals[1] = f"({numbers[1]}{tilt})/sqrt(1 + ({')^2 + ('.join(slopes)})^2)"

    sides = {"Dirichlet": [], "Neumann": [], "Absorbing": []}
    fluxes = []
    for index, side in enumerate(SIDES[:2 * draw.dim]):
        condition = draw.random.choice(list(sides))
        sides[condition].append(side)
        outward = f"{mu * speed**2 * (1 if index % 2 else -1)}*{along_normals[index // 2]}"
        absorbed = mu * speed * frequency * (condition == "Absorbing")
        fluxes += [f"{side}: ({outward} - {absorbed})*cos({phase})"] * (condition != "Dirichlet")
    return draw.mesh(lengths, arch) | draw.method(draw.duration(lengths, speed)) | {
        f"Problem/{condition} boundaries": names for condition, names in sides.items()} | {
        "Problem/Density": mu, "Problem/Wave speed": speed,
        "Problem/Exact solution": f"sin({phase})", "Problem/Initial displacement": f"sin({start})",
        "Problem/Initial velocity": f"-{frequency}*cos({start})",
        "Boundary/Displacement": "; ".join(f"{side}: sin({phase})" for side in sides["Dirichlet"]),
        "Boundary/Flux": "; ".join(fluxes)}


def graded_medium(draw):
    """A medium that varies along x, perhaps faster than the cells can follow."""
    lengths = draw.spread(0.6, 1, draw.dim)
    swing, ripples, slope = draw.random.uniform(0, 0.9), draw.spread(1, 20), draw.random.normal()
    mu = f"(1 + {swing}*sin({ripples}*x))"
    kappa = f"{mu}*exp({2 * slope}*x)"
    kappa_slope = f"({swing * ripples}*cos({ripples}*x) + {2 * slope}*{mu})*exp({2 * slope}*x)"
    final_time = draw.duration(lengths, np.exp(abs(slope) / 2))
    gamma = f"{draw.chance(0.5) / final_time}*(1 + cos(3*x))"

    across, eigenvalue, free = draw.across(lengths)
    number = np.pi / lengths[0]
    mode = f"cos({number}*x)*{across}"
    value, rate, acceleration = ramp(draw.spread(0.5, 8) / final_time)
    return draw.mesh(lengths) | draw.method(final_time) | {
        "Problem/Density": mu, "Problem/Wave speed": f"exp({slope}*x)",
        "Problem/Attenuation": gamma, "Problem/Neumann boundaries": free,
        "Problem/Exact solution": f"{value}*{mode}",
        "Source/Wavelet": f"{acceleration}; {rate}; {value}",
        "Source/Shape": f"{mu}*{mode}; {mu}*{gamma}*{mode}; {number**2 + eigenvalue}*{kappa}*{mode}"
                        f" + {number}*{kappa_slope}*sin({number}*x)*{across}"}


def uniform_box(draw):
    """One of the kinds above on a graded grid of rectangles, whose flux needs no patches."""
    draw.use_grid()
    return [layers, open_channel, plane_wave][draw.random.integers(3)](draw) | {
        "Estimator/Equilibration": "axes"}


def curved_cells(draw):
    """One of the other kinds on cells of second order."""
    draw.curved = draw.dim > 1
    if draw.dim == 3:
        draw.degrees = sorted({min(degree, 3) for degree in draw.degrees})
    return draw.random.choice([layers, open_channel, plane_wave, plane_wave, graded_medium])(draw)


def compressed_in_time(draw):
    """A run whose bounds can be compressed, at times so much that the dropped part is most."""
    if draw.chance(0.2):
        draw.use_grid()
    draw.compressed, draw.lumped = True, False
    return draw.random.choice([layers, open_channel])(draw) | {
        "Discretization/Time order": 2, "Estimator/Time compression": draw.spread(0.01, 1e6),
        "Estimator/Equilibration": "axes" if draw.is_grid else "patches"}


KINDS = [layers, open_channel, plane_wave, layers, graded_medium, curved_cells, uniform_box,
         compressed_in_time]


def draw_case(seed, directory, kind=None):
    return (kind or KINDS[seed // len(CELL_TYPES) % len(KINDS)])(Draw(seed, directory))
