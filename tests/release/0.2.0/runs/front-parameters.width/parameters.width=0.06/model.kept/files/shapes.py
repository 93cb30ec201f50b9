from sympy import exp


def pulse(x, width):
    return exp(-((x / width) ** 2))
