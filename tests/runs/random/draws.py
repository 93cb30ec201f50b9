"""Draws a model with a manufactured solution, and a mix of features with which to run it.

Compiling takes longer than running, so RUNS_PER_MODEL seeds in a row share their equations.
"""

import math
import os
import random
import shutil
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
from tests.runs.random.data_files import WRITERS, write_on_own_grid

RUNS_PER_MODEL = 10
HIGH_ORDERS_FROM = 1000  # this seed on
FOLLOWING = range(3200, 3400)  # these seeds have boxes that follow a point
NONLOCAL = range(3100, 3200)  # and these an integral and a probe, or an unknown, in their equations
INDEFINITE = range(3500, 3600)  # and these a constraint that defeats multigrid, and is too large for Eigen
SOUNDING = range(3600, 3800)  # and these a system of first order on a refined mesh, without dissipation
DECLARING = range(900, 1000)  # seeds whose models also have DECLARED
WITH_TENSOR = range(4000, 4200)  # and TENSOR too, with their order and method in the model's defaults
RADIUS = 0.45  # of its sphere, which is centred on the probe
PROBE = (0.3137, -0.2171, 0.1309)

# Each is the right-hand side for w, in units where the box is 2 wide and the solution changes in a time of 1.
OPERATORS = {
    "diffusion": "div(k * grad(w, xs), xs) * L**2 / 10",
    "drift": "div(k * grad(w, xs), xs) * L**2 / 10 - L * D(w, x) - w**3 / A**2",
    "wave": "div(k * grad(w, xs), xs) * L**2",
    "constrained": "laplacian(w, xs) * L**2 / 10",
    "elliptic": "div(k * grad(w, xs), xs) * L**2 - w",
    "third": "-D(w, x, 3) * L**3 / 100",
    "fourth": "-D(w, x, 4) * L**4 / 1000",
    "sixth": "D(w, x, 6) * L**6 / 100000",
}
# It lies between two eigenvalues of the Laplacian, which are (pi/2)^2 times a sum of three squares.
HELMHOLTZ = "laplacian(w, xs) * L**2 + 16.7 * w"
# Beside the terms that couple u to v. Nothing drifts through a wall.
SOUND = {"closed": "0", "periodic": "-L * k * D(w, xs[-1]) / 2 + laplacian(w, xs) * L**2 * {viscosity}"}
FLOWING = ("diffusion", "drift", "constrained")  # these can take DECLARED
HIGH = ("third", "fourth", "sixth")

TEMPLATE = """\
from sympy import Abs, Eq, Matrix, cos, exp, pi, sin, sinh

from kaup import D, Dirichlet, Frozen, Model, Neumann, Periodic, Robin, advect, div, grad, laplacian

model = Model("{axes}")
xs, t = model.coordinates, model.t
x = xs[0]
L, T, A, waves, bump, phase = (model.parameter(name) for name in "L T A waves bump phase".split())
X, tau = [{place} for each in xs], {tau}
across = {across}
exact = A * ({shape}) * across
smooth = {smooth}
# Two Fermi edges that add up to 1. SymPy takes exp(1000) out of each, and what is left overflows too.
place = X[0] ** {edge_power}
edges = 1 / (1 + exp((place - 0.3) / 3e-4)) + 1 / (1 + exp((0.3 - place) / 3e-4))
uses_constraint, is_costly = {uses_constraint}, {is_costly}
u = model.field("u")
k = {coefficient}
absorber = {absorber}
{feedback}


def operator(w, k):
    return {operator} - absorber * (w - exact) - (feedback if w == u else 0)


{equations}
{walls}
{square}
model.integral("square", square * {measure} / L ** len(xs))
model.maximum("peak", u / A, where=True)
model.output("density", u**2 / A**2)
model.probe("probe", u / A, [L * each for each in {probe}])
model.maximum("error", Abs(u - exact) / A)
model.integral("total_error", Abs(u - exact))
model.integral("total_size", Abs(exact))
{extension}"""
ROVER = 'model.point("rover", [L * (sin(3 * tau + n) - 1 / 4) * 3 / 4 for n in range(len(xs))])\n'
# Each is 0 for the exact solution.
FEEDBACK = """\
feedback = model.integral("excess", u - exact) / (2 * L) ** len(xs)
feedback += model.probe("miss", u - exact, [L / 5] * len(xs)) / 10"""
UNKNOWN = """\
feedback = A * model.unknown("offset")
model.require(Eq(model.integral("excess", (u - exact) / A) / L ** len(xs), 0))"""
EXTENSION = """\
model.export("time_unit", T)
model.export("place", [L * each for each in {probe}])
model.export("reading", u / A)
model.extension("logbook", ["logbook.cpp"])
"""
# Terms that vanish on the exact solution, with a factor that is solved for once
DECLARED = """\
speed = model.field("speed")
model.elliptic(speed, Eq(speed * (2 + cos(u / A)), L), once=True)
flow = [model.let("flow", speed * sin(pi * X[0])), *[0] * (len(xs) - 1)]
carried = flow[0] * exact.diff(x) - advect(flow, u)
model.dissipation(u, cos(u / A) ** 2)
"""
# A tensor that u drives, and that acts back on it where it is wrong
TENSOR = """\
S, sines = model.tensor("S"), Matrix([sin(pi * each) for each in X])
dyad = sines * sines.T
model.evolve(S, (exact.diff(t) * T + u) * dyad / T - S / T)
model.initial(S, exact.subs(t, 0) * dyad)
for axis, wall in zip("xyz", {walls}):
    for part, factor in dict(zip(S, dyad)).items():
        model.boundary(part, Periodic() if wall == "periodic" else Dirichlet(exact * factor), axis)
carried += model.let("strain", sines.dot((S - exact * dyad) * sines))
model.sphere("shell", u / A / L ** (len(xs) - 1), radius={radius} * L, centre=[L * each for each in {probe}])
model.defaults({defaults})
"""
# A field that only its projection moves
PROJECTED = """\
square = model.field("q")
model.evolve(square, 0)
model.project(square, u**2 / A**2)
for axis, wall in zip("xyz", {walls}):
    model.boundary(square, Periodic() if wall == "periodic" else Frozen(), axis)"""
SOURCE = "edges * (exact.diff(t, {0}) * T**{0} - operator(exact, smooth).doit())"
EQUATIONS = {
    "wave": f"""\
v = model.field("v")
model.evolve(u, v / T)
model.evolve(v, (operator(u, k) + {SOURCE.format(2)}) / T)
model.initial(u, exact.subs(t, 0))
model.initial(v, T * exact.diff(t).subs(t, 0))
solutions = {{u: exact, v: T * exact.diff(t)}}""",
    "sound": f"""\
v = model.field("v")
push = lambda w, e: L * (smooth * e.diff(x) - k * D(w, x))
model.evolve(u, (operator(u, k) + push(v, exact / 2) + {SOURCE.format(1)}) / T)
model.evolve(v, push(u, exact) / T + exact.diff(t) / 2)
model.initial(u, exact.subs(t, 0))
model.initial(v, exact.subs(t, 0) / 2)
solutions = {{u: exact, v: exact / 2}}""",
    "constrained": f"""\
p = model.field("p")
model.evolve(u, (operator(u, k) + p - exact / 2 + {SOURCE.format(1)}) / T)
side = lambda w: laplacian(w, xs) * L**2 - w - is_costly * (w**3 + w * (L * D(w, x)) ** 2 / 100) / A**2 / 10
model.elliptic(p, Eq(side(p), u - exact + side(exact / 2).doit()))
model.initial(p, 5 * A * uses_constraint)
model.initial(u, exact.subs(t, 0) + uses_constraint * (p - exact.subs(t, 0) / 2) / 2)
solutions = {{u: exact, p: exact / 2}}""",
    "elliptic": """\
model.elliptic(u, Eq(operator(u, k), edges * operator(exact, smooth).doit()))
solutions = {u: exact}""",
}
FIRST_ORDER = f"""\
model.evolve(u, (operator(u, k) + {SOURCE.format(1)}) / T)
model.initial(u, exact.subs(t, 0))
solutions = {{u: exact}}"""
WALLS = {
    "periodic": "Periodic()",
    "value": "Dirichlet(e)",
    "flux": "Neumann(sign * e.diff(c))",
    "robin": "Robin(1, L, e + sign * L * e.diff(c))",
    "closed": "Dirichlet(e) if w == u else Neumann(sign * e.diff(c))",
    "clamped": "[Dirichlet(e), Neumann(sign * e.diff(c))]",
}


def chosen_seeds():
    """Those of KAUP_SEEDS, such as 3,10:20."""
    spans = (part.partition(":") for part in os.environ.get("KAUP_SEEDS", "").split(",") if part)
    return [seed for first, _, end in spans for seed in range(int(first), int(end or int(first) + 1))]


def _across(place):
    return (2 + np.sin(np.pi * place + 1)) / 3


@dataclass
class Equations:
    kind: str
    dimension: int
    walls: list
    order: int
    is_even: bool  # in x, so that it may be mirrored
    is_stretched: bool
    has_file: bool
    is_damped: bool
    has_extension: bool
    has_absorber: bool
    is_costly: bool  # its constraint, which is then nonlinear
    is_nonlocal: bool
    is_indefinite: bool = False
    viscosity: float = 0

    @classmethod
    def draw(cls, seed):
        rng = random.Random(f"model {seed // RUNS_PER_MODEL}")
        if seed in INDEFINITE:
            kind = ("elliptic", "constrained")[seed // RUNS_PER_MODEL % 2]
            walls = rng.choices(["periodic", "value", "flux"], k=3)
            return cls(kind, 3, walls, rng.choice([2, 2, 4]), *[False] * 8, is_indefinite=True)
        if seed in SOUNDING:
            walls = [rng.choice(list(SOUND)), *["periodic"] * rng.randint(0, 1)]
            viscosity = 0 if "closed" in walls else rng.choice([0, 1e-6])
            return cls("sound", len(walls), walls, rng.choice([2, 4]), *[False] * 8, viscosity=viscosity)
        kind = rng.choice(FLOWING if seed in WITH_TENSOR else list(OPERATORS))
        dimension = 1 if kind in HIGH else rng.choice([1, 1, 1, 2, 2, 2, 3][3 * (seed in WITH_TENSOR) :])
        kinds = {"third": ["periodic"], "sixth": ["periodic"], "fourth": ["periodic", "clamped"]}
        walls = [
            rng.choice(kinds.get(kind, ["periodic", "value", "flux", "robin"])) for _ in range(dimension)
        ]
        is_plain = kind in ("diffusion", "wave", "elliptic")
        is_even = is_plain and walls[0] != "periodic" and rng.random() < 0.4
        is_stretched = is_plain and dimension == 1 and walls[0] != "periodic" and rng.random() < 0.4
        has_file = (is_plain or kind == "drift") and not is_stretched and rng.random() < 0.3
        order = rng.choice(
            [2, 2, 4]
            if seed < HIGH_ORDERS_FROM or seed in (*FOLLOWING, *NONLOCAL, *WITH_TENSOR)
            else [6, 8, 8, 10, 12]
        )
        extras = random.Random(f"extras {seed // RUNS_PER_MODEL}")
        features = [kind != "elliptic" and extras.random() < 0.3 for _ in range(3)]
        if is_costly := kind == "constrained" and extras.random() > 0.6:
            dimension, walls = 3, [extras.choice(["value", "value", "periodic"]) for _ in range(3)]
        return cls(
            kind,
            dimension,
            walls,
            order,
            is_even,
            is_stretched,
            has_file,
            *features,
            is_costly,
            seed in NONLOCAL,
        )

    def source(self, uses_constraint, projects):
        operator = OPERATORS.get(self.kind) or SOUND[self.walls[-1]].format(viscosity=self.viscosity)
        equations = EQUATIONS.get(self.kind, FIRST_ORDER)
        if self.is_indefinite:
            operator = HELMHOLTZ if self.kind == "elliptic" else operator
            equations = equations.replace("laplacian(w, xs) * L**2 - w", HELMHOLTZ)
        if self.is_stretched:  # the grid's x is not the physical X
            operator = operator.replace("div(k * grad(w, xs), xs)", "D(k * D(w, x) / slope, x) / slope")
        shape = (
            "cos(pi * waves * X[0]) * cos(3 * tau + phase)"
            " + exp(bump * (cos(pi * X[0]) - 1)) * (1 + sin(2 * tau) / 2)"
            if self.is_even
            else "cos(pi * waves * X[0] - 3 * tau + phase)"
            " + exp(bump * (cos(pi * (X[0] - tau / 2) + phase) - 1))"
        )
        walls = [
            f"for sign, face in ((-1, '{axis}-'), (1, '{axis}+')):\n"
            f"    for w, e in solutions.items():\n"
            f"        c = xs[{n}]\n"
            f"        model.boundary(w, {WALLS[wall]}, face)"
            if wall != "periodic"
            else f"model.boundary(list(solutions), Periodic(), '{axis}')"
            for n, (axis, wall) in enumerate(zip("xyz", self.walls, strict=False))
        ]
        return TEMPLATE.format(
            axes=" ".join("xyz"[: self.dimension]),
            place="sinh(each / L) / sinh(1)" if self.is_stretched else "each / L",
            tau="0" if self.kind == "elliptic" else "t / T",
            across=" * ".join(["1", *(f"(2 + sin(pi * X[{n}] + 1)) / 3" for n in range(1, self.dimension))]),
            shape=shape,
            edge_power=2 if self.is_even else 1,  # a mirror needs each term to be even
            smooth="1 + cos(pi * X[0]) / 4\nslope = L * X[0].diff(x)",
            coefficient='model.coefficient("k")' if self.has_file else "smooth",
            operator=operator,
            absorber='model.absorber(strength=L, faces="x")' if self.has_absorber else 0,
            feedback=(UNKNOWN if self.kind == "elliptic" else FEEDBACK)
            if self.is_nonlocal
            else "feedback = 0",
            uses_constraint=int(uses_constraint),
            is_costly=int(self.is_costly),
            equations=equations,
            walls="\n".join(walls),
            square=PROJECTED.format(walls=self.walls) if projects else "square = u**2 / A**2",
            measure="slope",
            probe=PROBE[: self.dimension],
            extension=EXTENSION.format(probe=PROBE[: self.dimension]) if self.has_extension else "",
        )


@dataclass
class Draw:
    equations: Equations
    is_easy: bool = True
    numbers: dict = field(default_factory=dict)
    settings: list = field(default_factory=list)
    shape: list = field(default_factory=list)
    end: float = 0
    resumes: bool = False
    ranks: int = 1
    data: str = ""  # the kind of file from which it starts, if not from its formula
    uses_constraint: bool = False  # in that formula
    projects: bool = False
    declares: bool = False
    defaults: dict = field(default_factory=dict)

    @classmethod
    def of(cls, seed):
        draw, rng = cls(Equations.draw(seed)), random.Random(f"run {seed}")
        equations = draw.equations
        units = rng.choice([(1, 1, 1), (1, 1, 1), (1e-6, 1e-9, 1e12), (1e4, 3e7, 1e-8)])
        draw.is_easy = rng.random() < 0.7
        waves, bump = (1, rng.uniform(1, 3)) if draw.is_easy else (rng.randint(1, 8), rng.uniform(2, 100))
        draw.numbers = dict(zip("LTA", units, strict=True), waves=waves, bump=bump, phase=rng.uniform(0, 6))
        sizes = {1: [41, 48, 65, 101, 129], 2: [33, 36, 41, 49], 3: [29, 33]}[equations.dimension]
        draw.shape = [rng.choice(sizes), *(rng.choice([17, 20, 25]) for _ in range(1, equations.dimension))]
        draw.shape = [max(n, 2 * equations.order + 7, 20 * equations.is_indefinite) for n in draw.shape]
        if equations.is_even and rng.random() < 0.7:
            draw.shape = [n | 1 for n in draw.shape]
            draw.settings.append('grid.symmetry=["x"]')
        draw._choose_boxes(rng, follows=seed in FOLLOWING)
        if equations.kind != "elliptic":
            draw._choose_steps(rng)
        draw.declares = seed in (*DECLARING, *WITH_TENSOR) and equations.kind in FLOWING
        if seed in WITH_TENSOR:
            method = next(each for each in draw.settings if each.startswith("time.method"))
            draw.settings.remove(method)
            draw.defaults = {"time.method": method.partition("=")[2], "scheme.order": equations.order}
        draw.ranks = 2 if equations.dimension > 1 and rng.random() < 0.2 else 1
        draw.data = rng.choice(["", *WRITERS, ""])
        draw.uses_constraint = equations.kind == "constrained" and not draw.data
        if equations.is_damped:  # the strength is a speed
            speed = min(1, draw.numbers["L"] / draw.numbers["T"])
            draw.settings.append(f"scheme.dissipation={speed * rng.choice([0.01, 0.1, 0.5])}")
        return draw

    def _choose_boxes(self, rng, follows):
        boxes = rng.choice(["none", "none", "fixed", "moving"] if self.equations.dimension < 3 else ["none"])
        if self.equations.kind == "sound":
            boxes = rng.choice(["fixed", "moving", "following"])
            follows = boxes == "following"
        if follows and self.equations.dimension < 3:
            radii = [self.numbers["L"] * rng.uniform(0.4, 0.7) / 2**n for n in range(3 - len(self.shape))]
            self.settings.append(
                f'refine.follow=[{{point="{rng.choice(["rover", "peak"])}", radii={radii}}}]'
            )
        elif boxes == "fixed":
            ends = [
                self.numbers["L"] * rng.uniform(*span)
                for _ in self.shape
                for span in ((-0.7, -0.1), (0.1, 1))
            ]
            self.settings.append(
                f"refine.box=[{{level={rng.randint(1, 4 - len(self.shape) - 1)}, bbox={ends}}}]"
            )
        elif boxes == "moving":
            tolerance = rng.choice([1e-3, 1e-4]) ** (1.25 if self.equations.order > 2 else 1)
            self.settings += [f"refine.levels={4 - len(self.shape) - 1}", f"refine.tolerance={tolerance}"]

    def _choose_steps(self, rng):
        unit, dimension = self.numbers["T"], self.equations.dimension
        self.end = unit * rng.uniform(0.3, 1.5) / dimension * (1 if self.is_easy else rng.choice([1, 3]))
        can_be_explicit = self.equations.kind in ("wave", "sound") or (
            self.equations.kind not in HIGH and dimension == 1
        )
        method = rng.choice(["crank_nicolson", "crank_nicolson", "esdirk4", *["rk4"] * can_be_explicit])
        step = rng.choice(["own", "own", "tolerance", *["fixed"] * (method != "rk4" or not self.is_easy)])
        # By a draw of its own, so that the seeds which were once wrong keep their runs
        if method == "crank_nicolson" and 0.1 < random.Random(self.end).random() < 0.4:
            method = "midpoint"
        if self.equations.kind == "wave" and not (self.equations.is_damped or self.equations.is_nonlocal):
            leap = random.Random(-self.end * 7).choice(["leapfrog", "leapfrog4", None])
            method, step = leap or method, "own" if leap and step == "fixed" and self.is_easy else step
        diffuses = self.equations.kind in ("diffusion", "drift", "fourth", "sixth")
        if random.Random(self.end).random() < 0.5:
            self.projects = method == "rk4"
            if (
                method == "esdirk4"
                and diffuses
                and not self.equations.is_nonlocal
                and "clamped" not in self.equations.walls
            ):
                method = "rkc"
        self.settings += [f"time.method={method}", f"output.slices_every={unit}"]
        if step == "tolerance":
            self.settings.append(
                f"time.tolerance={rng.choice([1e-5, 1e-6] if self.is_easy else [1e-2, 1e-4])}"
            )
        elif step == "fixed":
            self.settings.append(f"time.step={unit * (0.01 if self.is_easy else rng.uniform(0.01, 0.5))}")
        self.resumes = rng.random() < 0.25
        is_direct = self.equations.kind != "constrained"
        if method == "rk4" and is_direct and random.Random(self.end * 3).random() < 0.6:
            self.settings.append("time.subcycle=true")

    def write(self, folder):
        """The model, its data and a parameter file, whose path it gives."""
        rover = ROVER * any(each.startswith("refine.follow") for each in self.settings)
        source = self.equations.source(self.uses_constraint, self.projects)
        if self.declares:
            start = "model.evolve(u, (operator(u, k) +"
            walls, probe = self.equations.walls, PROBE[: len(self.shape)]
            tensor = TENSOR.format(walls=walls, radius=RADIUS, probe=probe, defaults=self.defaults)
            source = source.replace(start, f"{DECLARED}{tensor * bool(self.defaults)}{start} carried +")
        (folder / "drawn.py").write_text(source + rover)
        if self.equations.has_extension:
            shutil.copy(Path(__file__).with_name("logbook.cpp"), folder)
        length = self.numbers["L"]
        lines = [
            'model = "drawn.py"',
            f"grid = {{ shape = {self.shape}, bbox = {[-length, length] * len(self.shape)} }}",
            f"scheme.order = {self.equations.order}" * (not self.defaults),
            *(f"parameters.{name} = {value}" for name, value in self.numbers.items()),
        ]
        if self.data or self.equations.has_file:
            write = WRITERS[self.data] if self.data else write_on_own_grid
            write(folder / "data", self.shape, length, self._arrays)
            lines.append('initial.file = "data"')
        (folder / "drawn.toml").write_text("\n".join(lines) + "\n")
        return folder / "drawn.toml"

    def _arrays(self, places):
        """The file's datasets, at places from -1 to 1 along each axis."""
        x, *others = np.meshgrid(*places[::-1], indexing="ij")[::-1]
        x = np.sinh(x) / np.sinh(1) if self.equations.is_stretched else x
        arrays = {"k": 1 + np.cos(np.pi * x) / 4} if self.equations.has_file else {}
        if self.data:
            tiny = 1e-30  # a complex step gives the derivative in time
            u = self.numbers["A"] * self._along(x, tiny * 1j) * math.prod(map(_across, others))
            arrays |= {"u": u.real, "v": u.imag / tiny} if self.equations.kind == "wave" else {"u": u.real}
        return arrays

    def _along(self, x, tau):
        waves, bump, phase = (self.numbers[name] for name in ("waves", "bump", "phase"))
        if self.equations.is_even:
            hump = np.exp(bump * (np.cos(np.pi * x) - 1)) * (1 + np.sin(2 * tau) / 2)
            return np.cos(np.pi * waves * x) * np.cos(3 * tau + phase) + hump
        hump = np.exp(bump * (np.cos(np.pi * (x - tau / 2) + phase) - 1))
        return np.cos(np.pi * waves * x - 3 * tau + phase) + hump

    def exact_at(self, times, places):
        """u/A at each time's own place."""
        x, *others = np.asarray(places) / self.numbers["L"]
        x = np.sinh(x) / np.sinh(1) if self.equations.is_stretched else x
        return self._along(x, times / self.numbers["T"]) * math.prod(map(_across, others))

    def _on_sphere(self, time):
        """The integral of u/A, by Gauss's rule in the polar angle. A circle is the equator alone."""
        is_circle = len(self.shape) == 2
        heights, weights = (np.zeros(1), np.ones(1)) if is_circle else np.polynomial.legendre.leggauss(80)
        ring = np.sqrt(1 - heights[:, None] ** 2) * np.exp(2j * np.pi * np.arange(160) / 160)
        normals = (ring.real, ring.imag, heights[:, None] + 0 * ring.real)[: len(self.shape)]
        places = [
            self.numbers["L"] * (centre + RADIUS * n) for centre, n in zip(PROBE, normals, strict=False)
        ]
        return (
            2 * np.pi * RADIUS ** (len(self.shape) - 1) * weights @ self.exact_at(time, places).mean(axis=1)
        )

    def exact_columns(self, times):
        """By the same formula as the model's, evaluated without Kaup."""
        tau = np.asarray(times)[:, None] / self.numbers["T"]
        along = partial(self._along, tau=tau)
        others = self.equations.dimension - 1
        nodes, weights = np.polynomial.legendre.leggauss(300)
        peak = np.linspace(-1, 1, 801)[along(np.linspace(-1, 1, 801)).argmax(axis=1)][:, None]
        for width in 2.5e-3 / 20 ** np.arange(4):
            near = np.clip(peak + np.linspace(-width, width, 41), -1, 1)
            peak = np.take_along_axis(near, along(near).argmax(axis=1)[:, None], axis=1)
        place = math.sinh(PROBE[0]) / math.sinh(1) if self.equations.is_stretched else PROBE[0]
        across = math.prod(map(_across, PROBE[1 : 1 + others]))
        highest = along(peak)[:, 0]
        probe = along(place)[:, 0] * across
        logbook = {"elapsed": tau[:, 0], "rise": probe - probe[0]} if self.equations.has_extension else {}
        shell = {"shell": np.array([*map(self._on_sphere, times)])} if self.defaults else {}
        return (
            logbook
            | shell
            | {
                "square": along(nodes) ** 2 @ weights,  # the square of each factor across integrates to 1
                "peak": np.maximum(highest, highest / 3**others),
                "probe": probe,
                "error": np.zeros(len(tau)),
            }
        )
