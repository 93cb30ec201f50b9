#include "kaup/measure/failure.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

namespace kaup {
namespace {

using Cause = Unsolved::Cause;

std::string what_happened(const Problem& problem, const Unsolved& failure) {
  const std::string place = problem.describe(failure.peak.position);
  switch (failure.cause) {
    case Cause::not_finite:
      return fmt::format("met a NaN: its equation is not finite at {}, before any iteration", place);
    case Cause::diverged:
      return fmt::format("diverged or met a NaN, near {}", place);
    default:
      return fmt::format("did not converge: its rms residual {} {:.3g}, and is largest at {}",
                         failure.cause == Cause::stalled ? "stalls at" : "is still", failure.residual, place);
  }
}

std::string advice(const Problem& problem, const Unsolved& failure, bool is_in_step) {
  const Kind kind = problem.model.fields[failure.peak.field].kind;
  if (failure.cause == Cause::not_finite) {
    return "A term there is 0/0, infinite, or the root or logarithm of a negative number. Write the term so "
           "that it is finite, "
           "give the fields other initial values, or move grid.bbox so that no point lies there";
  }
  if (failure.cause == Cause::ran_out) {
    return fmt::format("It had used up scheme.max_iterations = {}; raise that{}",
                       problem.settings.max_iterations, is_in_step ? ", or shorten the step" : "");
  }
  if (is_in_step && method_named(problem.settings.method).is_explicit() && kind == Kind::evolved) {
    return "An explicit method is unstable beyond a certain step: lower time.courant or time.step, set "
           "time.tolerance, or choose an implicit time.method";
  }
  if (failure.matrix_too_large) {
    return "Newton's method would be next, but its matrix is too large for this grid or this memory; try "
           "fewer points" +
           std::string(is_in_step ? ", or a shorter step" : "");
  }
  if (is_in_step) {
    return "The step may be too long, or the solution may be blowing up: lower time.courant or time.step, or "
           "set time.tolerance";
  }
  return "The equation may have no solution for this data, as past a fold or at an eigenvalue; or "
         "model.initial must give a first guess that is nearer to one";
}

}  // namespace

std::string explain(const Problem& problem, const Unsolved& failure, bool is_in_step) {
  const std::string tried =
      failure.tried.empty() ? "" : fmt::format(" Kaup tried {}.", fmt::join(failure.tried, ", then "));
  return fmt::format("at t = {:.6g} the solve for {} {}.{} {}.", failure.time,
                     problem.name_of(failure.peak.field), what_happened(problem, failure), tried,
                     advice(problem, failure, is_in_step));
}

std::string explain(const Solution& solution, const StepTooShort& failure) {
  const Problem& problem = solution.problem;
  if (failure.failure && failure.failure->cause == Cause::not_finite) {
    return explain(problem, *failure.failure, true);
  }
  const int field = failure.failure ? failure.failure->peak.field : failure.field;
  const Peak peak = peak_of(solution, solution.fields, std::array{field}, field);
  return fmt::format(
      "at t = {:.10g} the step has shrunk to {:.3g}, and {} for {}. The solution blows up or is singular at "
      "this time: |{}| has reached {:.3g}, at {}.",
      problem.time, failure.dt,
      failure.failure ? "the solve still fails" : "the error is still above time.tolerance",
      problem.name_of(field), problem.name_of(field), peak.size, problem.describe(peak.position));
}

}  // namespace kaup
