// kernels POINTS ORDER: the time of each kernel of the linked model, beside the generator's counts.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <string>

#include "cube.hpp"
#include "kaup/solve/history.hpp"
#include "kaup/solve/independent_residuals.hpp"
#include "kaup/solve/relaxation.hpp"
#include "timing.hpp"

namespace kaup::bench {
namespace {

constexpr int kPasses = 9;

std::vector<std::string> time_kernels(int points, int order) {
  Problem problem = cube(points, 1e-2, order);  // so small that relaxing keeps any data tame
  Level level = finest_level(problem);
  level.fields.assign(
      [](int field, int, std::size_t n) { return 1 + 1e-9 * static_cast<double>((n + field) % 7); });
  level.patches.clear();
  History history(level);
  history.reset(level);

  std::vector<std::string> rows;
  const auto measure = [&](const char* name, const Kernel& kernel, int written, auto&& work) {
    const double seconds = median_seconds(kPasses, work) / static_cast<double>(level.grid.interior.size());
    rows.push_back(fmt::format(R"("{}": {{"flops": {}, "bytes": {}, "seconds": {}}})", name, kernel.flops,
                               sizeof(double) * (kernel.arrays_read + written), seconds));
  };
  const auto pass = [&](const char* name, const Kernel& kernel, const View* out = nullptr) {
    Call call = level.call();
    call.out = out;
    measure(name, kernel, out != nullptr ? kernel.outputs : 0, [&] { level.run(kernel, call); });
  };
  const auto relax = [&](const char* name, const Kernel& kernel, const std::vector<int>& unknowns) {
    measure(name, kernel, kernel.outputs, [&] { sweep(level, kernel, unknowns); });
  };
  const auto one_sided = [&](const char* name, const Kernel& kernel) {
    measure(name, kernel, 0, [&] { independent_residuals(level, history, kernel); });
  };
  const Kernels& kernels = level.kernels;
  pass("explicit_half", kernels.explicit_half, level.rhs.views(level.evolved).data());
  relax("relax_evolved", kernels.relax_evolved, level.evolved);
  pass("evolved_residual", kernels.evolved_residual);
  pass("sources", kernels.sources, level.sources.data());
  relax("relax_elliptic", kernels.relax_elliptic, level.elliptic);
  pass("elliptic_residual", kernels.elliptic_residual);
  pass("diagnostics", kernels.diagnostics);
  one_sided("state_residuals", kernels.state_residuals);
  one_sided("step_residuals", kernels.step_residuals);
  return rows;
}

}  // namespace
}  // namespace kaup::bench

int main(int /*count*/, char** words) {
  fmt::print("{{{}}}", fmt::join(kaup::bench::time_kernels(std::stoi(words[1]), std::stoi(words[2])), ", "));
}
