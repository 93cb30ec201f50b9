"""A static boson star, phi(R) exp(-i omega t), in polar-areal coordinates (Mundim 2010, chapter 3)."""

from sympy import pi, symbols

from kaup import Model, Selectable


def declare_star(model: Model, U: Selectable) -> None:
    R, a, alpha, phi, Phi, omega, charge, log_ratio = symbols("R a alpha phi Phi omega charge log_ratio")
    s = phi**2
    kinetic = Phi**2 + (omega * a / alpha) ** 2 * s
    model.odes(
        "star",
        R,
        {
            a: a / 2 * ((1 - a**2) / R + 4 * pi * R * (kinetic + a**2 * U(s))),
            alpha: alpha / 2 * ((a**2 - 1) / R + 4 * pi * R * (kinetic - a**2 * U(s))),
            phi: Phi,
            Phi: -(1 + a**2 - 4 * pi * R**2 * a**2 * U(s)) * Phi / R
            + a**2 * (U.derivative(s) - (omega / alpha) ** 2) * phi,
            omega: 0,
            charge: 4 * pi * R**2 * a * omega * s / alpha,
            log_ratio: (a - 1) / R,  # ln(r/R), with r the isotropic radius
        },
    )
