"""Every run of the study."""

from study.jobs import Job

OCTANT = ["x", "y", "z"]
AXIAL = ["y", "z"]
EQUAL = ["z", "half_turn"]

TEST_GRIDS = (33, 65, 129)
HEAD_ON_GRIDS = (129, 161, 193)
ORBIT_GRIDS = (65, 81, 97, 113)
SURVEY_SPEEDS = (0, 0.03, 0.05, 0.07, 0.08, 0.09, 0.1, 0.11)

Settings = dict[str, object]

ORBIT = "examples/orbit.toml"
# In the phase frame a slow star hardly changes in a step, so long ones cost less and lose little.
LONG_STEPS: Settings = {"time.courant": 1}
PLAIN_SCHEME: Settings = {"time.courant": 0.4, "scheme.order": 2, "output.series_every": 5}


def cube(points: int, symmetry: list[str]) -> Settings:
    return {"grid.shape": [points] * 3, "grid.symmetry": symmetry}


def speed(v: float) -> Settings:
    return {"star.1.velocity": [-v, 0, 0], "star.2.velocity": [v, 0, 0]}


def every(series: float, slices: float) -> Settings:
    return {"output.series_every": series, "output.slices_every": slices}


def tag(v: float) -> str:
    return f"{round(100 * v):03d}"


def _code_tests() -> list[Job]:
    once: Settings = {"output.checkpoint_every": 0}
    lump = every(0.75, 0.75) | once | {"output.slice_z": 2}
    jobs = [Job(f"gaussian_{n}", "gaussian.toml", 3, cube(n, []) | lump) for n in TEST_GRIDS]
    for name, symmetry in (("star_003", OCTANT), ("star_006", OCTANT), ("boosted", AXIAL)):
        jobs += [
            Job(f"{name}_{n}", f"mundim2010/{name}.toml", 12.75, cube(n, symmetry) | every(0.75, 0.75) | once)
            for n in TEST_GRIDS
        ]
    return jobs


def _head_on() -> list[Job]:
    def job(name: str, n: int, symmetry: list[str], short_end: float | None = None) -> Job:
        grid: Settings = {"grid.shape": [n, n // 2 + 1, n // 2 + 1], "grid.symmetry": symmetry}
        return Job(f"{name}_{n}", "mundim2010/head_on.toml", 125, grid | every(1.25, 5), short_end)

    coarsest, *finer = HEAD_ON_GRIDS
    # The mirror test must be left free to break the symmetry in y.
    return [job("head_on", coarsest, ["z"]), *(job("head_on", n, AXIAL) for n in finer)]


def _orbits() -> list[Job]:
    file = "mundim2010/orbit_009.toml"
    jobs = [Job(f"residuals_{n}", file, 20, cube(n, EQUAL) | every(1, 0)) for n in ORBIT_GRIDS]
    for v in SURVEY_SPEEDS:
        settings = cube(65, EQUAL) | speed(v) | every(6, 0)
        jobs.append(
            Job(f"survey_{tag(v)}_65", file, 4500, settings, 1200 if v < 0.09 else 900, until_merger=True)
        )
    for v, end, short_end, slices in ((0.09, 4500, None, 150), (0.07, 2089, 750, 75), (0.05, 600, 450, 15)):
        name = f"orbit_{tag(v)}"
        settings = cube(113, EQUAL) | every(6, slices)
        jobs.append(Job(f"{name}_113", f"mundim2010/{name}.toml", end, settings, short_end))
    return jobs


def _remedies() -> list[Job]:
    """One run or pair for each of the thesis's errors that the defaults remove."""
    jobs = []
    for half_width, grids in ((60, (65, 97)), (90, (97, 145))):
        box: Settings = {"grid.bbox": [-half_width, half_width] * 3}
        jobs += [
            Job(f"box{half_width}_{n}", ORBIT, 500, PLAIN_SCHEME | cube(n, EQUAL) | box | LONG_STEPS)
            for n in grids
        ]
    for method in ("lorentz", "equilibrium"):
        settings = PLAIN_SCHEME | cube(129, EQUAL) | every(0.3, 0) | {"initial.method": method}
        jobs.append(Job(f"{method}_129", ORBIT, 12, settings))
    circular = PLAIN_SCHEME | cube(97, EQUAL) | {"initial.orbit": "circular"}
    jobs.append(Job("circular_97", ORBIT, 1750, circular | LONG_STEPS))
    return [*jobs, Job("charge_97", ORBIT, 1650, circular, 400)]


def _open_binaries() -> list[Job]:
    scheme = LONG_STEPS | {"scheme.order": 4}
    jobs = []
    for v, end, short_ends in (
        (0.09, 4500, {49: 4000, 65: 3150, 97: 500}),
        (0.07, 2100, {49: 1000, 65: 1000, 97: 0}),
        (0.05, 600, {49: 450, 65: 450, 97: 450}),
    ):
        for n, short_end in short_ends.items():
            settings = cube(n, EQUAL) | speed(v) | every(5, 50) | scheme
            jobs.append(Job(f"open_{tag(v)}_{n}", ORBIT, end, settings, short_end))
    for n in (97, 129, 161):
        grid: Settings = {"grid.shape": [n, n // 2 + 1, n // 2 + 1]}
        jobs.append(Job(f"open_head_on_{n}", "examples/head_on.toml", 125, grid))
    return jobs


THESIS = _code_tests() + _head_on() + _orbits()
IMPROVED = _remedies() + _open_binaries()
