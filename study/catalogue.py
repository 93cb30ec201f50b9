"""Every run of the study."""

from collections.abc import Iterator

from study.jobs import Job

OCTANT = ["x", "y", "z"]
AXIAL = ["y", "z"]
EQUAL = ["z", "half_turn"]

TEST_GRIDS = (33, 65, 129)
HEAD_ON_GRIDS = (129, 161, 193)
ORBIT_GRIDS = (65, 81, 97, 113)
MERGER_GRIDS = (25, 33, 41)  # across the 160 of the usual box, before refinement
COLLAPSED = 0.45  # no core has been seen to come back from this lapse
SURVEY_SPEEDS = (0, 0.03, 0.05, 0.07, 0.08, 0.09, 0.1, 0.11)

Settings = dict[str, object]

ORBIT = "examples/orbit.toml"
# In the phase frame a slow star hardly changes in a step, so long ones cost less and lose little.
LONG_STEPS: Settings = {"time.courant": 1}
PLAIN_SCHEME: Settings = {
    "time.courant": 0.4,
    "scheme.order": 2,
    "output.series_every": 5,
    "output.slices_every": 50,
}


def cube(points: int, symmetry: list[str]) -> Settings:
    return {"grid.shape": [points] * 3, "grid.symmetry": symmetry}


def speed(v: float) -> Settings:
    return {"star.1.velocity": [-v, 0, 0], "star.2.velocity": [v, 0, 0]}


def every(series: float, slices: float) -> Settings:
    return {"output.series_every": series, "output.slices_every": slices}


def tag(v: float) -> str:
    return f"{round(100 * v):03d}"


def per_mille(v: float) -> str:
    return f"{round(1000 * v):03d}"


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
    jobs += [Job(f"open_009_{n}", ORBIT, 500, cube(n, EQUAL) | every(5, 50) | LONG_STEPS) for n in (49, 65)]
    circular = PLAIN_SCHEME | cube(97, EQUAL) | {"initial.orbit": "circular"}
    jobs.append(Job("circular_97", ORBIT, 1750, circular | LONG_STEPS))
    return [*jobs, Job("charge_97", ORBIT, 1650, circular, 400)]


def _refined(n: int, half_widths: tuple[int, int, int] = (80, 80, 80), per_star: float = 9) -> Settings:
    """The finer boxes and the tolerance of a step follow the base grid's spacing. No step passes a row."""
    fineness = (n - 1) / 32
    return {
        "grid.shape": [(n - 1) * half // 80 + 1 for half in half_widths],
        "grid.bbox": [sign * half for half in half_widths for sign in (-1, 1)],
        "refine.levels": 8,
        "parameters.points_per_star": per_star * fineness,
        "time.method": "esdirk4",
        "time.tolerance": round(1e-3 / fineness**4, 5),
        "limits.lapse": 0.3,
        "output.checkpoint_every": 120,
    } | every(10, 50)


def _merger(name: str, n: int, v: float, end: float, settings: Settings, short: float | None = None) -> Job:
    """A run of xcfc, which follows any hole that forms."""
    collapsing: Settings = {
        "grid.symmetry": EQUAL if v else OCTANT,
        "parameters.points_per_horizon": (n - 1) / 4,
        "limits.lapse": COLLAPSED,
        "scheme.dissipation": 0,
    }
    # Beside a horizon no stage converges if the shift crosses more than about a spacing in a step. At such
    # steps Crank-Nicolson is as accurate as esdirk4, and ripples in the hole would only mislead step control.
    accreting: Settings = {
        "time.method": "crank_nicolson",
        "time.max_step": 6 / (n - 1),
        "time.tolerance": 0.5,
        "limits.horizon_growth": 0,
        "output.checkpoint_every": 30,
    } | every(3, 30)
    case = settings | speed(v) | collapsing
    return Job(f"{name}_{per_mille(v)}_{n}", "examples/merger.toml", end, case, short, accreting=accreting)


def _holes(n: int) -> Iterator[Job]:
    yield _merger("default", n, 0.05, 3000, _refined(n))
    # By these times the hole's mass has levelled off. A coarse grid's hole is lighter, and so grows later.
    for v, end in ((0.03, {25: 1080, 33: 780, 41: 720}[n]), (0, 540)):
        yield _merger("default", n, v, end, _refined(n), short=375)


def _remnants(n: int) -> Iterator[Job]:
    for v, end in ((0.035, 450), (0.04, 450), (0.07, 6000)):
        yield Job(f"default_{per_mille(v)}_{n}", ORBIT, end, _refined(n) | speed(v))
    collision = _refined(n, (80, 40, 40), per_star=7) | {"refine.levels": 5} | every(2.5, 25)
    yield Job(f"collision_{n}", "examples/head_on.toml", 250, collision)


def _lasting_orbits(n: int) -> Iterator[Job]:
    """One fixed box holds each orbit. Moving ones would cost it several per cent of J in a turn."""
    step = 240 / (n - 1)
    settings = cube(n, EQUAL) | every(step, 0) | {"grid.bbox": [-120, 120] * 3, "time.step": step}
    for v, reach, end in ((0.08, 40, 3000), (0.09, 55, 4500)):
        box: Settings = {"refine.box": f"[{{level=2, bbox={[-reach, reach] * 2 + [-20, 20]}}}]"}
        yield Job(f"default_{per_mille(v)}_{n}", ORBIT, end, settings | speed(v) | box)


def _thesis_data(n: int) -> Iterator[Job]:
    """Its boost, its box and its walls, with all else as for the default data."""
    own = {"initial.method": "mundim2010", "boundary.metric": "frozen", "boundary.matter": "zero"}
    settings = _refined(n, (60, 60, 60)) | own
    for v, end in ((0.05, 1000), (0.07, 2100), (0.08, 2100)):
        yield Job(f"thesis_{per_mille(v)}_{n}", ORBIT, end, settings | speed(v) | {"grid.symmetry": EQUAL})
    for v, end in ((0.03, 378), (0, 345)):
        yield _merger("thesis", n, v, end, settings)


def _mergers() -> list[Job]:
    parts = (_holes, _remnants, _lasting_orbits, _thesis_data)
    jobs = [job for n in MERGER_GRIDS for part in parts for job in part(n)]
    coarsest = MERGER_GRIDS[0]
    return [
        *jobs,
        Job(f"wide_050_{coarsest}", ORBIT, 4000, _refined(coarsest, (160, 160, 160)) | speed(0.05)),
    ]


THESIS = _code_tests() + _head_on() + _orbits()
IMPROVED = _remedies()
MERGERS = _mergers()
