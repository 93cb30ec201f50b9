"""The kinds of kernel. A new one is a function that gives its recipes, and a line in this table.

The runtime asks for a kernel by its kind and its number among those recipes, as in kernels("fluxes", axis).
Where a model has no such kernel, the function gives None or stops early.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

from kaup.codegen.needs import Feature, Needs

from . import balance_kernels as balances
from . import face_kernels as faces
from . import leapfrog_kernels as leaps
from . import measuring_kernels as measuring
from . import projections, tangents
from . import scheme_kernels as solving
from . import stage_kernels as stages
from .recipes import Recipe, Scheme


@dataclass(frozen=True)
class KernelKind:
    recipes: Callable[[Scheme], Iterable[Recipe | None]]
    feature: Feature = Feature.NONE  # without which a solver leaves it out
    on_coarse_grids: bool = False  # multigrid needs it at their order too
    tangent: Callable[[Scheme, Recipe], Recipe | None] | None = None  # for Feature.LINEARISATION


def _filling(group: str) -> Callable[[Scheme, Recipe], Recipe]:
    return partial(tangents.of_intermediates, group=group)


KINDS = {
    "sources": KernelKind(solving.sources, on_coarse_grids=True, tangent=_filling("sources")),
    "constraints_residual": KernelKind(
        solving.constraints_residual, on_coarse_grids=True, tangent=tangents.of_residuals
    ),
    "constraints_relax": KernelKind(solving.constraints_relax, on_coarse_grids=True),
    "radial_residual": KernelKind(
        solving.radial_residual, on_coarse_grids=True, tangent=tangents.of_residuals
    ),
    "radial_relax": KernelKind(solving.radial_relax, on_coarse_grids=True),
    "walls": KernelKind(faces.walls, on_coarse_grids=True, tangent=tangents.of_residuals),
    "wall_fluxes": KernelKind(faces.wall_fluxes, tangent=tangents.of_wall_fluxes),
    "cell_fluxes": KernelKind(balances.cell_fluxes, on_coarse_grids=True, tangent=tangents.of_residuals),
    "far_sources": KernelKind(measuring.far_sources, on_coarse_grids=True, tangent=_filling("far_sources")),
    "initial": KernelKind(measuring.initial),
    "project": KernelKind(projections.project),
    "diagnostics": KernelKind(measuring.diagnostics, tangent=tangents.of_integrals),
    "derived_fields": KernelKind(measuring.derived_fields),
    "invariant_sizes": KernelKind(measuring.invariant_sizes),
    "sinks": KernelKind(measuring.sinks),
    "fluxes": KernelKind(measuring.fluxes),
    "state_residuals": KernelKind(measuring.state_residuals),
    "start_residuals": KernelKind(measuring.start_residuals),
    "step_residuals": KernelKind(measuring.step_residuals),
    # Optional kinds follow, so that the others number the given arrays alike in every solver.
    "explicit_stage": KernelKind(stages.explicit_stage, Feature.EXPLICIT_METHODS | Feature.UNDAMPED_STAGES),
    "damped_stage": KernelKind(
        partial(stages.explicit_stage, is_damped=True), Feature.EXPLICIT_METHODS | Feature.DISSIPATION
    ),
    "held_stages": KernelKind(stages.held_stages, Feature.EXPLICIT_METHODS),
    "leapfrog": KernelKind(leaps.leapfrog, Feature.EXPLICIT_METHODS | Feature.LEAPFROG),
    "leapfrog4": KernelKind(leaps.leapfrog4, Feature.EXPLICIT_METHODS | Feature.LEAPFROG),
    "wave_paces": KernelKind(leaps.wave_paces, Feature.EXPLICIT_METHODS | Feature.LEAPFROG),
    "rate": KernelKind(stages.rate, Feature.IMPLICIT_METHODS),
    "stage_residual": KernelKind(
        solving.stage_residual, Feature.IMPLICIT_METHODS, on_coarse_grids=True, tangent=tangents.of_residuals
    ),
    "stage_relax": KernelKind(solving.stage_relax, Feature.IMPLICIT_METHODS, on_coarse_grids=True),
    "algebraic_residual": KernelKind(
        partial(solving.stage_residual, is_explicit=True), Feature.EXPLICIT_METHODS, on_coarse_grids=True
    ),
    "algebraic_relax": KernelKind(
        partial(solving.stage_relax, is_explicit=True), Feature.EXPLICIT_METHODS, on_coarse_grids=True
    ),
    "dissipate": KernelKind(solving.dissipate, Feature.IMPLICIT_METHODS | Feature.DISSIPATION),
    "damping_fluxes": KernelKind(balances.damping_fluxes, Feature.DISSIPATION),
    "totals": KernelKind(balances.totals, Feature.REFINEMENT),
    "reflux": KernelKind(balances.reflux, Feature.REFINEMENT),
    "wanted_spacing": KernelKind(measuring.wanted_spacing, Feature.REFINEMENT),
    "step_checks": KernelKind(measuring.step_checks, Feature.CHECKS),
    "switch_ranges": KernelKind(tangents.switch_ranges, Feature.LINEARISATION),
    # These come last, since they fill the arrays that the others have asked for.
    "given_steady": KernelKind(
        partial(solving.given_arrays, is_timed=False), on_coarse_grids=True, tangent=_filling("given")
    ),
    "given_timed": KernelKind(
        partial(solving.given_arrays, is_timed=True), on_coarse_grids=True, tangent=_filling("given")
    ),
}


def needed_recipes(scheme: Scheme, needs: Needs) -> Iterator[tuple[str, list[Recipe | None]]]:
    for name, kind in KINDS.items():
        if kind.feature in needs.features and (scheme.order in needs.orders or kind.on_coarse_grids):
            is_refused = (
                scheme.system.projections and Feature.IMPLICIT_METHODS in kind.feature
            )  # by the solver
            recipes = [] if is_refused else list(kind.recipes(scheme))
            yield name, recipes if any(recipes) else []
