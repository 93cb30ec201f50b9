"""A formula's value on paper, from mpmath, with the error that it would have in doubles as it was typed."""

import math
import operator
import re
from dataclasses import dataclass

import mpmath

mp = mpmath.mp.clone()
mp.dps = 40
ROUNDING = mp.mpf(2) ** -53
LARGEST, SMALLEST = mp.mpf("1e305"), mp.mpf("1e-305")
_NUMBER = re.compile(r"(?<![\w.])\d+\.?\d*(e[-+]?\d+)?")


class NoValueError(Exception):
    """It is not real, or round-off leaves nothing of it."""


@dataclass(frozen=True)
class Value:
    exact: mp.mpf
    error: mp.mpf = 0
    stayed_in_range: bool = True  # on the way to it

    def __neg__(self):
        return Value(-self.exact, self.error, self.stayed_in_range)

    def __gt__(self, other):
        gap = self - other
        if gap.error and abs(gap.exact) <= gap.error:
            raise NoValueError
        return gap.exact > 0

    def __lt__(self, other):
        return other > self

    def allows(self, found, multiple):
        if abs(self.exact) > LARGEST:
            return not abs(found) < LARGEST / 2
        return math.isfinite(found) and abs(found - self.exact) <= multiple * self.error + SMALLEST


def _rounded(function, largest=1e300):
    def real(*arguments):
        try:
            result = mp.mpmathify(function(*arguments))
        except (ZeroDivisionError, ValueError, OverflowError, mpmath.libmp.NoConvergence):
            raise NoValueError from None
        if result.imag or not mp.isfinite(result):
            raise NoValueError
        return result.real

    def apply(*values):
        arguments = [value.exact for value in values]
        if largest and max(map(abs, arguments)) > largest:
            raise NoValueError
        exact = real(*arguments)
        error = ROUNDING * abs(exact)
        for n, value in enumerate(values):
            shifts = (value.error, -value.error) if value.error else ()
            near = [real(*arguments[:n], value.exact + shift, *arguments[n + 1 :]) for shift in shifts]
            error += max((abs(each - exact) for each in near), default=0)
        is_in_range = exact == 0 or SMALLEST < abs(exact) < LARGEST
        return Value(exact, error, is_in_range and all(value.stayed_in_range for value in values))

    return apply


def _periodic(function):
    """Or one that would take mpmath long."""
    return _rounded(function, largest=1e12)


def _power(base, exponent):
    if abs(exponent) > 1e12:
        raise NoValueError
    return base**exponent


def _spherical(bessel, parity):
    def function(n, x):
        if x == 0:
            return int(n == 0) if bessel == mp.besselj else mp.inf
        return mp.sign(x) ** (n + parity) * mp.sqrt(mp.pi / (2 * abs(x))) * bessel(n + 0.5, abs(x))

    return _periodic(function)


for _name in ("add", "sub", "mul", "truediv"):
    setattr(Value, f"__{_name}__", _rounded(getattr(operator, _name), largest=None))
Value.__pow__ = _rounded(_power, largest=None)

_FLAT = "sqrt log atan2 asin acos atan acot asec acsc asinh acosh atanh acoth asech acsch sign"
_SLOW = "sin cos tan cot sec csc sinc besselj bessely besseli besselk airyai airybi floor frac"
_STEEP = "exp sinh cosh tanh coth sech csch erf erfc erfinv gamma loggamma factorial beta"
_FUNCTIONS = {
    **{name: _rounded(getattr(mp, name), largest=None) for name in _FLAT.split()},
    **{name: _periodic(getattr(mp, name)) for name in _SLOW.split()},
    **{name: _rounded(getattr(mp, name), largest=1e18) for name in _STEEP.split()},
    **{name: _rounded(f, largest=None) for name, f in {"Abs": abs, "Min": min, "Max": max}.items()},
    "LambertW": _rounded(mp.lambertw, largest=None),
    "Heaviside": _rounded(lambda x: (1 + mp.sign(x)) / 2, largest=None),
    "ceiling": _rounded(mp.ceil),
    "Mod": _rounded(operator.mod),
    "Ei": _rounded(mp.ei),
    "elliptic_k": _rounded(mp.ellipk),
    "elliptic_e": _rounded(mp.ellipe),
    "polygamma": _rounded(lambda n, x: mp.psi(int(n), x) if x > -1e3 else mp.nan),
    "airyaiprime": _periodic(lambda x: mp.airyai(x, derivative=1)),
    "airybiprime": _periodic(lambda x: mp.airybi(x, derivative=1)),
    "jn": _spherical(mp.besselj, 0),
    "yn": _spherical(mp.bessely, 1),
    "Piecewise": lambda *pieces: next(value for value, test in pieces if test),
    "pi": Value(+mp.pi, ROUNDING * mp.pi),
    "E": Value(+mp.e, ROUNDING * mp.e),
}


def _number(text):
    exact = mp.mpf(text)
    is_double = exact < LARGEST and exact == float(text)
    return Value(exact, 0 if is_double else ROUNDING * exact, exact == 0 or SMALLEST < exact < LARGEST)


def on_paper(text, **arguments):
    """The Value of a formula in SymPy's notation, or None. Each argument counts as rounded once."""
    values = {name: Value(mp.mpf(x), ROUNDING * abs(mp.mpf(x))) for name, x in arguments.items()}
    try:
        return eval(_NUMBER.sub(r'_number("\g<0>")', text), {"_number": _number, **_FUNCTIONS, **values})
    except NoValueError:
        return None
