import shlex

import pytest

from kaup.cli.main import main


@pytest.mark.parametrize(
    ("arguments", "lines"),
    [
        ('"diff(u, x, 2)"', ["(u[i-1] - 2*u[i] + u[i+1])/h**2"]),
        ('"diff(u, x)" --order 1 --offset -1 --taylor', ["(-u[i-1] + u[i])/h", "= u_x - h*u_xx/2"]),
        ('"diff(u, x, 2)" --format latex', [r"\frac{{u}_{i-1} - 2 {u}_{i} + {u}_{i+1}}{h^{2}}"]),
        ('"diff(u, x, 2)" --format cpp', ["(u(i - 1) - 2*u(i) + u(i + 1))/(h*h)"]),
        ('"D(f, r^2)"', ["(-f[i-1] + f[i+1])/((r[i] + h)**2 - (r[i] - h)**2)"]),
        ('"(u(x + h) - u(x - h))/(2*h)"', ["u_x + h**2*u_xxx/6 + h**4*u_xxxxx/120"]),
        ('"(u(q + k) - u(q))/k" --coordinates q --taylor 2', ["u_q + k*u_qq/2"]),
        (
            '"diff(u, t) = f" --fields u,f --coordinates t,x --order t=1 --offset t=forward',
            ["(-u[n,i] + u[n+1,i])/h_t - f[n,i]"],
        ),
    ],
)
def test_output(arguments, lines, capsys):
    assert main(["stencil", *shlex.split(arguments)]) == 0
    assert capsys.readouterr().out.splitlines() == lines


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ('"diff(u, x)" --order 3', "no centred stencil of order 3"),
        ('"diff(u, x)" --order 0', "from 1 up"),
        ('"diff(u, x)" --order 1000', "is the most"),
        ('"diff(u, x)" --offset sideways', "forward, backward, half"),
        ('"diff(u, x)" --offset y=1', "y is not one of the coordinates x"),
        ('"diff(u, x)" --offset 1,2', "one for each coordinate"),
        ('"diff(u, x)" --fields x', "both a field and a coordinate"),
        ('"diff(u, x + y)"', "by a coordinate or a whole power"),
        ('"h*diff(u, x)"', "name of the grid spacing"),
        ('"u[i+1] - u[i]"', "u(x + h)"),
        ('"u(2*x)"', "not a grid value"),
        ('"u"', "no derivative"),
        ("\"__import__('os').getcwd()\"", "column"),
    ],
)
def test_an_impossible_request_gets_a_reason(arguments, reason, capsys):
    assert main(["stencil", *shlex.split(arguments)]) == 2
    assert reason in capsys.readouterr().err
