"""A formula in C++ has its value on paper, as one number and as a vector, and so has its slope."""

import math
import random
import re
import subprocess

import numpy as np
import pytest
import sympy as sp
from tests.codegen.lowering import after_passes
from tests.codegen.paper import mp, on_paper

from kaup.builder.cache import ROOT, cache_folder, digest
from kaup.builder.compiler import executable
from kaup.builder.sources import write_files
from kaup.builder.toolchain import Toolchain
from kaup.codegen.analysis.exponentials import with_whole_exponentials
from kaup.codegen.ir.graph import Argument, Level, in_order
from kaup.codegen.ir.lower import Input
from kaup.codegen.printer.cpp import body_of
from kaup.codegen.symbolic.calculus import differentiate
from kaup.codegen.symbolic.magnitudes import EVERY_PRODUCT
from kaup.codegen.symbolic.ranges import value_of
from kaup.verification.formula import Formula

MULTIPLE = 16  # of the typed form's error
X, Y = sp.symbols("x y", real=True)
NAMES = """sqrt exp log sinc sin cos tan cot sec csc asin acos atan acot asec acsc sinh cosh tanh coth sech
    csch asinh acosh atanh acoth asech acsch Abs sign Heaviside floor ceiling frac airyai airybi airyaiprime
    airybiprime erf erfc erfinv gamma loggamma factorial Ei LambertW elliptic_k elliptic_e"""
OF_ONE = NAMES.split()
FUNCTIONS = [
    *(f"{name}(x)" for name in OF_ONE),
    *(f"{name}(x, y)" for name in ("atan2", "Min", "Max", "Mod", "beta")),
    *(f"bessel{kind}({order}, x)" for kind in "jyik" for order in (1, 2.5)),
    *(f"{name}({order}, x)" for name in ("jn", "yn", "polygamma") for order in (0, 3)),
    *("x**y", "x**2.7", "x**-7", "x**1.5", "x**2001", "2**x", "Piecewise((x, x > y), (y * x, True))"),
]
# A part of each leaves the range of a double, as typed or as SymPy rearranges it, where the whole does not.
STEEP = [
    "1 / (1 + exp((x - 72) / 0.1))",
    "3 / (2 + 5 * exp((x - 650.123456789012) / 0.07))",
    "exp((x - 72) / 0.1) * exp((y - 80) / 0.1)",
    "exp(x) / (1 + exp(x))",
    "exp(x) / (exp(x) + exp(y))",
    "exp(-x**2) / (exp(-x**2) + exp(-y**2))",
    "exp(x - 900) * y + exp(1000) * exp(-x)",
    "log(1 + exp(x))",
    "log(cosh(x))",
    "log(erfc(x))",
    "log(gamma(x))",
    "log(Abs(gamma(-x)))",
    "log(beta(x, x))",
    "log(Max(exp(x), cosh(y)) + Min(exp(x), cosh(y)))",
    "log(Piecewise((exp(x), x > y), (sech(x), True)))",
    "LambertW(exp(x / 2 - 1))",
    "asinh(exp(x)) + acosh(1 + exp(x))",
    "atan2(exp(-x**2), 2 * exp(-x**2) + exp(-2 * x**2))",
    "sqrt(1 + exp(x)) * exp(-x / 2)",
    "(1 + exp(x)) ** 0.01",
    "sinh(x) / cosh(x) ** 3",
    "cosh(x) / cosh(y)",
    "sinh(300 * x) / sinh(300 * pi)",
    "Heaviside(x) * exp(-x)",
    "Piecewise((1, exp(x) > cosh(y)), (2, True))",
    "(x / 1e-9) ** 40",
    "(x / y) ** 200",
    "x**300 / factorial(300)",
    "gamma(x) / gamma(x + 0.5)",
    "exp(x**2) * erfc(x)",
    "exp(-x) * Ei(x)",
    "exp(-Abs(x)) * besseli(1, x)",
    "exp(x) * besselk(0.5, x)",
    "besseli(-2.5, x) * besselk(2.5, x)",
    "besseli(200.5, x) / besseli(201.5, x)",
    "besselk(200.5, 1 / (1 + x**2)) * (1 + x**2) ** -200",
    "besselj(200.5, x) * bessely(200.5, x)",
    "airyai(x) * airybi(x)",
    "airyaiprime(x) * airybiprime(x)",
]
# At the x beside each, the typed form rounds nothing.
EXACT = {
    "(x - 0.3) / 0.7": (0.3, 0),
    "sqrt(1 - x / 0.3)": (0.3, 0),
    "1 / (1 + exp((x - 1000000.1) / 0.003))": (1000000.1, 0.5),
    "floor(x / 49)": (49, 1),
    "floor(x / y)": (49, 1),
    "ceiling(x / 0.3)": (0.3, 1),
    "frac(x / y)": (49, 0),
    "Mod(x, y)": (49, 0),
    "D sinc(x)": (0, 0),
    "D jn(2, x)": (0, 0),
    "D LambertW(x)": (0, 1),
    "D elliptic_k(x)": (0, math.pi / 8),
    "D elliptic_e(x)": (0, -math.pi / 8),
    "Heaviside(x) * sqrt(x)": (-1, 0),
    "D Heaviside(x - 1) * log(x) / x**2": (0, 0),
    "Piecewise((y, x > 0), (0, True)) * exp(-1 / x)": (0, 0),
}
# SymPy splits or reorders these, so that a part leaves the range at the x and y beside each.
REORDERED = {
    "(x / y) ** 6": (1e53, 2e53),
    "(x * y) ** 4": (1e90, 1e-90),
    "(x / y) ** 7 * (y / (x + y)) ** 5": (1e-45, 2e-45),
    "x / y * sin(x) * tanh(x)": (1e-200, 1e-300),
    "(1e-170 * x + 1e-170 * y) * 1e-170 / y": (1, 1e-100),
    "2.4e21 * x**1.5 / y * exp(-157800 / x)": (210, 1e-10),  # Saha's factor
    "y * cosh(x)": (800, 1e-200),
}
SERIES = {
    "sum": " + ".join(f"sin({n} * x) * (x + {n}) * y" for n in range(1, 70)),
    "product": " * ".join(f"(1 + x / {n} - y)" for n in range(1, 70)),
    "table": f"Piecewise({''.join(f'(y + {n}, x < {n} / 60.5), ' for n in range(70))}(y, True))",
    "log-sum-exp": f"log({' + '.join(f'exp({n} * x * 100 - y)' for n in range(1, 70))})",
}
MAIN = """
#include <cstdio>
#include <cstdlib>
#include "kaup/core/description.hpp"
#include "kaup/kernel/wide_lanes.hpp"
using namespace kaup;
const Description& generated::description() { std::abort(); }  // the runtime links only with a model
%s
int main() {
  using Pair = std::pair<double (*)(double, double), Real (*)(Real, Real)>;
  const Pair formulas[] = {%s};
  double row[3];
  while (std::fread(row, sizeof(double), 3, stdin) == 3) {
    const auto& [one, many] = formulas[static_cast<int>(row[0])];
    const double values[] = {one(row[1], row[2]), lanes_of(many(Real(row[1]), Real(row[2]))).back()};
    std::fwrite(values, sizeof(double), 2, stdout);
  }
}
"""


def typed(text):
    """A leading D asks for the slope."""
    expression = with_whole_exponentials(eval(text.removeprefix("D "), vars(sp) | {"x": X, "y": Y}))
    return differentiate(expression, X) if text.startswith("D ") else expression


def slope_on_paper(text):
    """By SymPy's rules, which Kaup does not use, and with exact numbers, which SymPy does not split."""
    slope = sp.sympify(text, {"x": X, "y": Y}, rational=True).diff(X)
    unusable = (sp.Derivative, sp.Subs, sp.DiracDelta, sp.re, sp.im, sp.I)
    return None if slope.has(*unusable) else str(slope)


def nested(chance, depth):
    def part():
        return nested(chance, depth - 1 - chance.randrange(2))

    if depth <= 0:
        number = f"{chance.choice([1, 3, 72, 805]) * 10.0 ** chance.randint(-3, 1):.3g}"
        return chance.choice(["x", "x", "y", f"(x - {number})", f"(x / {number})", f"({number} * y + x)"])
    common = ["exp", "exp", "exp", "log", "sqrt", "tanh", "cosh", "sinh", "atan", "sin", "erfc", "gamma"]
    return chance.choice(
        [
            lambda: f"{chance.choice(common)}({part()})",
            lambda: f"{chance.choice([name for name in OF_ONE if not name.startswith('airy')])}({part()})",
            lambda: f"({part()} {chance.choice('+-*/')} {part()})",
            lambda: f"({part()} {chance.choice('*/')} ({chance.choice(['1', '0.3'])} + {part()}))",
            lambda: f"({part()}) ** {chance.choice(['2', '3', '-2', '0.5', '-1.5', '0.3', '12'])}",
        ]
    )()


def random_formulas(seed, count):
    chance, found = random.Random(seed), []
    while len(found) < count:
        text = nested(chance, chance.randint(2, 4))
        if typed(text).has(X) and not typed(text).has(sp.I, sp.zoo, sp.nan, sp.arg):
            found.append(text)
    return found


def arguments(chance, decades):
    """Ordinary ones, those near where exp overflows, and any of so many decades on either side of 1."""
    sizes = [chance.uniform(*ends) for ends in ((0, 1), (1, 5), (60, 200), (600, 1600))]
    sizes += [10 ** chance.uniform(-12, 6), 10 ** chance.uniform(-decades, decades)]
    return chance.choice(sizes) * chance.choice([1, 1, -1])


class Program:
    """Many formulas, compiled together."""

    def __init__(self, texts):
        self.numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
        functions = []
        for text, number in self.numbers.items():
            for kind, level in (("double", Level.CALL), ("Real", Level.POINT)):
                inputs = {symbol: Input(symbol.name, Argument(symbol.name), level) for symbol in (X, Y)}
                printed = body_of(after_passes(inputs, [typed(text)], EVERY_PRODUCT, level))
                body = "\n".join(printed.statements)
                head = f"{kind} {kind}{number}([[maybe_unused]] {kind} x, [[maybe_unused]] {kind} y)"
                functions.append(f"[[gnu::cold]] {head} {{\n{body}\nreturn {printed.values[0]};\n}}")
        table = ", ".join(f"{{double{number}, Real{number}}}" for number in self.numbers.values())
        files = {"formulas.cpp": MAIN % ("\n".join(functions), table)}
        folder = cache_folder() / "sources" / digest(files)
        write_files(folder, files)
        self.path = executable(Toolchain(), "formulas", [folder / "formulas.cpp"], "plain")

    def __call__(self, text, points):
        rows = np.array([(self.numbers[text], *point) for point in points], float)
        done = subprocess.run([self.path], input=rows.tobytes(), capture_output=True, check=True, timeout=60)
        return np.frombuffer(done.stdout).reshape(-1, 2).tolist()

    def check(self, text, count, decades, *, may_overflow=False):
        """Gives the number of points at which it has a value, if need be with no overflow on the way."""
        chance = random.Random(text)
        points = [(arguments(chance, decades), arguments(chance, decades)) for _ in range(count)]
        slope, faults, judged = slope_on_paper(text), [], 0
        for (x, y), values, slopes in zip(points, self(text, points), self(f"D {text}", points), strict=True):
            value = on_paper(text, x=x, y=y)
            if not (is_sharp(value) and (may_overflow or value.stayed_in_range)):
                continue
            judged += 1
            wanted = {"value": (value, values)}
            rise = on_paper(slope, x=x, y=y) if slope and math.isfinite(values[0]) else None
            if is_sharp(rise) and (rise.stayed_in_range or all(1e-6 < abs(a) < 1e6 for a in (x, y))):
                wanted["slope"] = (rise, slopes)
            faults += [
                f"the {what} of {text} at {x!r}, {y!r} is {float(paper.exact)!r}, not {found}"
                for what, (paper, found) in wanted.items()
                if not all(paper.allows(each, MULTIPLE) for each in found)
            ]
        assert not faults, "\n".join(faults)
        return judged


def is_sharp(value):
    return value and value.error <= 1e-4 * abs(value.exact)


def with_slopes(texts):
    return [each for text in texts for each in (text, f"D {text}")]


RANDOM = random_formulas(1, 30)


@pytest.fixture(scope="module")
def program():
    return Program([*with_slopes([*FUNCTIONS, *STEEP, *RANDOM]), *EXACT, *REORDERED, *SERIES.values()])


def test_no_function_of_the_manual_is_left_out():
    section = (
        (ROOT / "docs/reference/models.md")
        .read_text()
        .partition("### Functions")[2]
        .partition("| tabulated")[0]
    )
    named = {name for name in re.findall(r"`(\w+)`", section) if hasattr(sp, name)}
    assert len(named) > 30
    assert named <= {text.partition("(")[0] for text in FUNCTIONS}


@pytest.mark.long
@pytest.mark.parametrize("text", FUNCTIONS)
def test_each_function_over_its_whole_range(program, text):
    assert program.check(text, 40, 300) >= 3


@pytest.mark.parametrize("text", STEEP)
def test_a_part_may_overflow(program, text):
    assert program.check(text, 30, 30, may_overflow=True) >= 5


@pytest.mark.parametrize("text", EXACT)
def test_what_is_exact_as_typed_stays_so(program, text):
    x, value = EXACT[text]
    assert program(text, [(x, x)]) == [[value, value]]


def test_a_constant_spherical_bessel_function_keeps_its_parity():
    assert float(value_of(sp.jn(0, -2))) == pytest.approx(math.sin(2) / 2)
    assert float(value_of(sp.yn(0, -sp.sqrt(2)))) == pytest.approx(math.cos(2**0.5) / 2**0.5)


@pytest.mark.parametrize("text", REORDERED)
def test_the_order_of_factors_does_not_matter(program, text):
    x, y = REORDERED[text]
    assert program(text, [(x, y)])[0] == pytest.approx([float(on_paper(text, x=x, y=y).exact)] * 2, 1e-12, 0)


@pytest.mark.parametrize("name", SERIES)
def test_a_long_series_is_computed_in_parts(program, name):
    formula = typed(SERIES[name])
    kernel = after_passes({each: Input(each.name, Argument(each.name)) for each in (X, Y)}, [formula])
    assert len(in_order(kernel.roots, eager=True)) < 20
    exact = float(on_paper(SERIES[name], x=0.7, y=0.2).exact)
    assert program(SERIES[name], [(0.7, 0.2)])[0] == pytest.approx([exact] * 2, 1e-12)


@pytest.mark.parametrize("function", [sp.elliptic_k, sp.elliptic_e])
@pytest.mark.parametrize("m", [0, 1e-9, -0.049, 0.049, 0.051])
def test_elliptic_integrals_have_slopes_near_zero(function, m):
    exact, slope = {sp.elliptic_k: mp.ellipk, sp.elliptic_e: mp.ellipe}[function], function(X)
    for order in (1, 2):
        slope = differentiate(slope, X)
        found = Formula(slope, [X], lambda e: e)(m)
        assert found == pytest.approx(float(mp.diff(exact, m, order)), 1e-12)


def test_random_formulas(program):
    assert sum(program.check(text, 20, 300) for text in RANDOM) > 5 * len(RANDOM)


@pytest.mark.long
def test_many_more_random_formulas():
    texts = random_formulas(2, 250)
    program = Program(with_slopes(texts))
    assert sum(program.check(text, 40, 300) for text in texts) > 10 * len(texts)
