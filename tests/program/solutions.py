"""Sources, and closed-form solutions as formulas that both the program and `evaluate` read."""
import math

import numpy as np

from meshes import box

PULSE = "-2*(t-4)*exp(-(t-4)^2)"
# A start from rest, and its second derivative.
RAMP = "sin(t)^4"
RAMP_ACCELERATION = "(12*sin(t)^2 - 16*sin(t)^4)"
# A source without symmetry, for meshes of size about 1.
FORCING = {"Problem/Final time": 2, "Source/Wavelet": "sin(2*t)^4", "Source/Shape": "1 + x - x^2/3"}
SMALL_CASE = box("quadrilateral", 3) | FORCING


def evaluate(formula, **variables):
    functions = {name: getattr(np, name) for name in ("sin", "cos", "exp", "sqrt", "pi")}
    functions |= {"erf": np.vectorize(math.erf), "erfc": np.vectorize(math.erfc)}
    return eval(formula.replace("^", "**"), functions, variables)


def gauss_rule(lower, upper, n_points=100):
    points, weights = np.polynomial.legendre.leggauss(n_points)
    half = (upper - lower) / 2
    return lower + half * (points + 1), half * weights


def standing_benchmark(modes=1, final_time=8):
    return {"Problem/Benchmark": "standing", "Problem/Mode numbers": modes,
            "Problem/Final time": final_time}


def standing_wave(points, time, modes, lengths):
    """The standing benchmark and its velocity on a box at the origin, by Duhamel's formula."""
    wave_numbers = np.pi * np.divide(modes, lengths)
    omega = np.linalg.norm(wave_numbers)
    times, weights = gauss_rule(0, time)
    impulses = weights * evaluate(PULSE, t=times)
    shape = np.sin(points * wave_numbers).prod(axis=1)
    phases = omega * (time - times)
    return shape * (impulses @ np.sin(phases)) / omega, shape * (impulses @ np.cos(phases))


def free_source(width=1, duration=1):
    return {"Source/Wavelet": f"-2*(t-4)/{duration}^2 * exp(-((t-4)/{duration})^2)",
            "Source/Shape": f"exp(-(x/{width})^2)"}


def free_wave(x="x", t="t", width=1, duration=1):
    """The solution for `free_source` on the whole line, by d'Alembert's formula.

    At t = 0 it is about exp(-16/duration²) away from rest.
    """
    p = 1 / width**2 + 1 / duration**2

    def half(position):
        lag = f"({t} - 4 - {position})"
        return (f"exp(-{lag}^2/{width**2 + duration**2})"
                f" * erfc(-{p**0.5}*({position} + {lag}/{duration**2 * p}))")

    return f"({(math.pi / p)**0.5 / 4} * ({half(f'({x})')} + {half(f'(-({x}))')}))"


def manufactured(shape, minus_laplacian):
    """The settings that make RAMP * shape the exact solution."""
    return {"Source/Wavelet": f"{RAMP_ACCELERATION}; {RAMP}",
            "Source/Shape": f"{shape}; {minus_laplacian}",
            "Problem/Exact solution": f"{RAMP} * {shape}"}


def bubble(dim):
    """A polynomial of degree 2 along each axis that vanishes around the unit box."""
    factors = [f"{axis}*(1-{axis})" for axis in "xyz"[:dim]]
    terms = ["*".join(["2", *factors[:d], *factors[d + 1:]]) for d in range(dim)]
    return "*".join(factors), " + ".join(terms)


def corner_singularity():
    """r^(2/3) sin(2θ/3) (1 - x²)(1 - y²), which vanishes around the L-shape."""
    radial = "(x^2 + y^2)^(1/3)"
    angle = "(3*pi/4 + atan2(-x-y, y-x))"
    harmonic = f"{radial}*sin(2*{angle}/3)"
    return (f"{harmonic}*(1-x^2)*(1-y^2)",
            f"{harmonic}*(4 - 2*x^2 - 2*y^2) + 8/3*{radial}*"
            f"((1-x^2)*sin({angle})*cos({angle}/3) - (1-y^2)*cos({angle})*sin({angle}/3))")
