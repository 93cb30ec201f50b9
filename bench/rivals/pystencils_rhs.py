"""The Klein-Gordon right-hand side in pystencils. See klein_gordon.py for the command line."""

import time

import pystencils as ps
import sympy as sp
from klein_gordon import (
    CENTRE,
    INPUTS,
    OUTPUTS,
    Array,
    Kernel,
    Settings,
    coefficient,
    contest,
    right_hand_side,
    staggered_zeros,
)

_BASE = {
    "cse": True,
    "intrinsics": True,
    "aligned": True,
    "streaming": True,
    "blocks": None,
    "stored": False,
    "staggered": True,
}
CANDIDATES = [
    _BASE | change
    for change in (
        {},
        {"streaming": False},
        {"staggered": False},
        {"aligned": False, "streaming": False},
        {"cse": False},
        {"intrinsics": False},
        {"stored": True},
        {"blocks": (8, 16, None), "streaming": False},
        {"blocks": (8, 16, None)},
        {"blocks": (32, 32, None)},
    )
]


def build(inputs: Array, h: float, settings: Settings) -> Kernel:
    names = [*INPUTS, *OUTPUTS, *["a"] * settings["stored"]]
    arrays = {name: _allocate(inputs.shape[1:], number, settings) for number, name in enumerate(names)}
    for name, values in zip(INPUTS, inputs, strict=True):
        arrays[name][...] = values
    # Fields made from arrays have their sizes and strides compiled in.
    fields = {name: ps.Field.create_from_numpy_array(name, array) for name, array in arrays.items()}

    def at(name: str, offset: tuple[int, ...]) -> ps.Field.Access:
        return fields[name][offset]

    rates = right_hand_side(at, sp.Symbol("h"), settings["stored"])
    updates = [ps.Assignment(at(name, CENTRE), rate) for name, rate in zip(OUTPUTS, rates, strict=True)]
    passes = [_compile(updates, 1, settings)]
    if settings["stored"]:
        everywhere = settings | {"aligned": False, "streaming": False}
        passes.insert(0, _compile([ps.Assignment(at("a", CENTRE), coefficient(at, CENTRE))], 0, everywhere))

    def seconds() -> float:
        start = time.perf_counter()
        for kernel in passes:
            kernel(h=h, **arrays)
        return time.perf_counter() - start

    return Kernel(seconds, lambda: [arrays[name] for name in OUTPUTS], {})


def _allocate(shape: tuple[int, ...], number: int, settings: Settings) -> Array:
    """If aligned, each row's first interior point starts a cache line."""
    *outer, nx = shape
    padding = -nx % 8 if settings["aligned"] else 0
    return staggered_zeros((*outer, nx + padding), number * settings["staggered"], first=1)[..., :nx]


def _compile(updates: list[ps.Assignment], ghost_layers: int, settings: Settings) -> ps.jit.KernelWrapper:
    config = ps.CreateKernelConfig(
        target=ps.Target.CurrentCPU, default_dtype="float64", ghost_layers=ghost_layers
    )
    config.cpu.openmp.enable = True
    config.cpu.loop_blocking = settings["blocks"]
    config.cpu.vectorize.enable = settings["intrinsics"]
    config.cpu.vectorize.assume_inner_stride_one = True
    config.cpu.vectorize.assume_aligned = settings["aligned"]
    config.cpu.vectorize.use_nontemporal_stores = settings["streaming"]
    collection = ps.AssignmentCollection(updates)
    return ps.create_kernel(
        ps.simp.sympy_cse(collection) if settings["cse"] else collection, config
    ).compile()


if __name__ == "__main__":
    contest(ps.__version__, CANDIDATES, build)
