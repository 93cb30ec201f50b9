"""Seeded random systems on [-1, 1]^2: u_t = div(k grad u + flux) + source, and one such constraint.

On a wall, rate u_t + own u + across du/dn + along du/ds = value, where s is the other coordinate.
"""

from dataclasses import dataclass
from random import Random

from sympy import Abs, Eq, Heaviside, Piecewise, Rational, S, cos, exp, pi, sign, sin, sqrt, tanh

from kaup import D, Dirichlet, Falloff, Frozen, Model, Neumann, Periodic, Regular, Robin, Sommerfeld

EVOLVED, DECAY = 4, 30
JUMPS = [Rational(n, 4) for n in (-3, -1, 1, 3)]


@dataclass
class Problem:
    k: list
    flux: list
    source: object
    start: object
    walls: dict  # (axis, outward) -> (rate, own, across, along, value)


class System:
    """`periodic` and `mirror` name coordinates. The last field is the constrained one."""

    def __init__(self, seed, periodic="", mirror=""):
        self.random, self.model = Random(seed), Model("x y")
        self.axes = self.model.coordinates
        self.periodic = [x for x in self.axes if x.name in periodic]
        self.mirror = next((x for x in self.axes if x.name == mirror), None)
        self.fields = [self.model.field(f"u{n}", odd=mirror * (n % 2)) for n in range(EVOLVED + 1)]
        self.odd = self.fields[1::2] if mirror else []
        kinds = [
            "value",
            "slope",
            "robin",
            "radiating",
            "dynamic",
            "falloff",
            "outgoing",
            "frozen",
            "regular",
        ]
        self.kinds = self.random.sample(kinds, len(kinds))
        self.problems = {u: self.declare(u) for u in self.fields}
        if len(self.periodic) == 2:
            self.declare_seams()

    def number(self):
        return Rational(self.random.randint(3, 9), 10)

    def smooth(self):
        """Even in the mirror, and between 0.3 and 1."""
        x, y = (cos(pi * x) if x == self.mirror else sin(pi * x + 5 * self.number()) for x in self.axes)
        return self.random.choice(
            [(2 + x * y) / 3, exp(-(x**2) / 2 - y**2 / 2), (2 + sin(x + self.model.t)) / 3]
        )

    def rough(self):
        """The same with a jump or a kink."""
        x, y = (
            Abs(x) if x == self.mirror or x in self.periodic else x for x in self.random.sample(self.axes, 2)
        )
        a, b = (self.random.choice(JUMPS[2:] if each.has(Abs) else JUMPS) for each in (x, y))
        return self.random.choice(
            [
                Piecewise((self.number(), x < a), (self.smooth(), True)),
                Piecewise((Rational(1, 3), (x > a) & (y < b)), (1, True)),
                1 - Heaviside(x - a) * self.smooth() * 2 / 3,
                (2 + sign(a - x)) / 3,
                1 - Abs(x - a) / 3,
            ]
        )

    def of_place(self):
        return self.random.choice([self.smooth, self.rough, self.rough])()

    def like(self, u, *along):
        """A field that has the parity of u once it is differentiated along these axes."""
        other = self.random.choice(self.fields[:EVOLVED])
        return other * self.tilt((u in self.odd) + (other in self.odd) + along.count(self.mirror))

    def tilt(self, count):
        return sin(pi * self.mirror / 2) if count % 2 else S.One

    def of_fields(self):
        even = self.like(None)
        return self.random.choice([S.One, (1 + 1 / (1 + even**2)) / 2, (3 + tanh(even)) / 4])

    def flux(self, u, x, y):
        """Drift, then a derivative along the face or across it."""
        drift = self.random.choice([self.smooth(), self.like(None)]) * self.like(u, x) / 4
        inner = self.random.choice([x, y, y])
        outside, inside = self.random.sample([self.smooth(), self.of_fields()], 2)
        outside = self.random.choice([outside, outside, 1])
        return drift, outside * D(inside * self.like(u, x, inner), inner) / 50

    def declare(self, u):
        x, y = self.axes
        is_evolved = u != self.fields[-1]
        k = [self.of_place() * self.of_fields() * 2 / 5]
        k.append(self.random.choice([k[0], self.of_place() * 2 / 5]))
        parts = [self.flux(u, x, y), self.flux(u, y, x)]
        source = self.of_place() * self.like(u) * self.like(None)
        source += D(self.like(None, x), x) * D(self.like(u, y), y) / 10
        if not is_evolved:
            source += DECAY * (self.like(u) - u)
        elif u == self.fields[0] and self.periodic:
            source = S.Zero
            self.model.integral("kept", u)
        right = source
        for axis, conductivity, (drift, cross) in zip(self.axes, k, parts, strict=True):
            terms = [conductivity * D(u, axis), drift, cross]
            right += self.random.choice([D(sum(terms), axis), sum(D(term, axis) for term in terms)])
        (self.model.evolve if is_evolved else self.model.elliptic)(u, right)
        base = 0 if u in self.odd else self.number() / 2
        bump = (cos(pi * x / 2) * cos(pi * y / 2)) ** 4 * self.smooth()
        start = base + bump * self.tilt(u in self.odd) * (1 + (u in self.odd))
        self.model.initial(u, start)
        return Problem(k, list(map(sum, parts)), source, start, self.declare_walls(u, base, is_evolved))

    def declare_walls(self, u, base, is_evolved):
        walls = {}
        for axis, x in enumerate(self.axes):
            if x in self.periodic:
                self.model.boundary(u, Periodic(), x.name)
                continue
            for outward in (-1, 1):
                if outward < 0 or x != self.mirror:
                    self.kinds.append(kind := self.kinds.pop(0))
                    value = self.model.t * self.smooth() * self.tilt(u in self.odd)
                    choices = (kind, self.number(), value, self.like(u) * self.model.t)
                written, walls[axis, outward] = self.wall(u, base, is_evolved, axis, outward, *choices)
                self.model.boundary(u, written, x.name + "-+"[outward > 0])
        return walls

    def wall(self, u, base, is_evolved, axis, outward, kind, a, value, other):
        x, y, t = self.axes[axis], self.axes[1 - axis], self.model.t
        slope, r = outward * D(u, x), sqrt(1 + y**2)
        walls = {
            "value": (Dirichlet(base + value), (0, 1, 0, 0, base + value)),
            "slope": (Neumann(3 * other), (0, 0, 1, 0, 3 * other)),
            "robin": (Robin(3, a, 3 * (base + value)), (0, 3, a, 0, 3 * (base + value))),
            "radiating": (Eq(slope, 3 * value - 9 * t * u**3), (0, 9 * t * u**2, 1, 0, 3 * value)),
        }
        if is_evolved:
            walls["dynamic"] = (Eq(D(u, t), 5 * value - a * slope), (1, 0, a, 0, 5 * value))
            walls["frozen"] = (Frozen(), (1, 0, 0, 0, 0))
        if y not in self.periodic:
            walls["falloff"] = (Falloff(base, 2), (0, 2, 1, y, 2 * base))
        if y not in self.periodic and is_evolved:
            walls["outgoing"] = (Sommerfeld(a, base), (1, a / r / 2, a / r, a * y / r, a * base / r / 2))
        is_node = u in self.odd and x == self.mirror
        walls["regular"] = (Regular(), (0, int(is_node), int(not is_node), 0, 0))
        return walls.get(kind, walls["robin"])

    def declare_seams(self):
        """A field that is only held to conservation. Its coefficients jump where the box closes on itself."""
        (x, y), u = self.axes, self.model.field("seamed")
        k = (2 + x * y) * self.rough() / 8
        stiff = D(exp(x) * D(u, x, 2), x, 2) + D((2 + y) * D(u, x, y), x, y) + D(k * D(u, y, 3), y)
        spread = D(k * D(u, x) + y * u**2 / 9, x) + D(k * D(exp(y / 4) * u, y), y) + D(x * k * u, x, y) / 9
        self.model.evolve(u, spread - stiff / 10**4)
        self.model.boundary(u, Periodic())
        self.model.initial(u, 1 + sin(pi * x) * cos(pi * y) / 2)
        self.model.integral("kept_across_seams", u)
