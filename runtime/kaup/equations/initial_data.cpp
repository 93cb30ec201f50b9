#include "kaup/equations/initial_data.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "kaup/core/errors.hpp"
#include "kaup/equations/boundary.hpp"

namespace kaup {
namespace {

constexpr double kSymmetryTolerance = 1e-8;  // of the range of a field's values
constexpr double kRoundOff = 1e-14;          // of their size

// The data on a box of the whole grid, as values[field][point].
std::vector<double> sample(const LevelData& level, const InitialData& data, const Box& box,
                           bool with_stored) {
  const Domain& domain = level.level.domain;
  const std::size_t count = level.problem.model.fields.size();
  std::vector<double> values(count * box.size());
  const int axis = box.extent(1) > box.extent(2) ? 1 : 2;
  share_out(box.lo[axis], box.hi[axis], box.size() * 8, [&](int begin, int end) {
    std::vector<double> here(count);
    Site site{level.problem.context(domain)};
    for_each_point(box.with(axis, begin, end), [&](const Index& at) {
      site.x = domain.position(at);
      level.problem.model.initial.run(site, here.data());
      if (data.at_point) {
        data.at_point(domain.to_model(site.x), here);
      }
      for (std::size_t field = 0; field < count; ++field) {
        values[field * box.size() + box.position(at)] = here[field];
      }
    });
  });
  for (int field = 0; with_stored && field < std::ssize(data.stored); ++field) {
    if (data.is_stored(field)) {
      data.stored[field](domain.to_block(box), std::span(values).subspan(field * box.size(), box.size()));
    }
  }
  return values;
}

// What the data of one field is like. Each member is a maximum, so ranks can pool them.
struct Survey {
  double highest = -INFINITY;
  double minus_lowest = -INFINITY;
  double asymmetry = 0;
  double bad_point = 0;  // 1 + the number of a point where it is not finite

  void take(double value, double stored, std::size_t point) {
    highest = std::max(highest, value);
    minus_lowest = std::max(minus_lowest, -value);
    asymmetry = std::max(asymmetry, std::abs(value - stored));
    bad_point = std::isfinite(value) ? bad_point : static_cast<double>(point + 1);
  }
  [[nodiscard]] double size() const { return std::max(highest, minus_lowest); }
};

void report(const Problem& problem, const Domain& domain, std::vector<Survey> surveys) {
  static_assert(sizeof(Survey) == 4 * sizeof(double));
  world::max({reinterpret_cast<double*>(surveys.data()), 4 * surveys.size()});
  for (int field = 0; field < std::ssize(surveys); ++field) {
    const Survey& survey = surveys[field];
    if (const long n = static_cast<long>(survey.bad_point) - 1; n >= 0) {
      const long row = n / domain.points[0];
      const Index at{static_cast<int>(n % domain.points[0]), static_cast<int>(row % domain.points[1]),
                     static_cast<int>(row / domain.points[1])};
      throw InputError(fmt::format(
          "initial: {} is not finite at {}; mend the initial data, or move grid.bbox off that point",
          problem.name_of(field), problem.describe(domain.position(at))));
    }
    double size = 0;  // of the whole vector or complex field
    for (int other = 0; other < std::ssize(surveys); ++other) {
      const bool is_kin = problem.model.fields[other].family == problem.model.fields[field].family;
      size = std::max(size, is_kin ? surveys[other].size() : 0);
    }
    if (survey.asymmetry >
        kSymmetryTolerance * std::max(0.0, survey.highest + survey.minus_lowest) + kRoundOff * size) {
      throw InputError(
          fmt::format("grid.symmetry: the initial {} breaks the symmetry, by {:.3g} against a largest value "
                      "of {:.3g}; remove the symmetry, or make the data obey it",
                      problem.name_of(field), survey.asymmetry, survey.size()));
    }
  }
}

void fill_level(const LevelData& level, const InitialData& data, bool is_base) {
  const Problem& problem = level.problem;
  const Domain& domain = level.level.domain;
  const Box whole{{}, domain.points};
  std::vector<Survey> surveys(problem.model.fields.size());
  // The far end of a periodic axis is simply dropped, so that data need only be nearly periodic.
  for (Image image : reflections_of(domain)) {
    image.source = domain.computed();
    const bool original = image.sign == Index{1, 1, 1};
    for (const Part& tile : is_base || original ? tiles_of(level.level.owned) : Parts{}) {
      const Box place = image.apply(tile.box);
      const std::vector<double> values = sample(level, data, place, is_base);
      for (int field = 0; field < std::ssize(surveys); ++field) {
        const int factor = image.factor(problem.model.fields[field].parity);
        for_each_point(is_base || !data.is_stored(field) ? tile.box : Box{}, [&](const Index& at) {
          const double value = factor * values[field * place.size() + place.position(image.apply(at))];
          double& stored = level.level.grids[tile.grid].layout.at(level.fields[tile.grid][field], at);
          stored = original ? value : stored;
          surveys[field].take(value, stored, whole.position(image.apply(at)));
        });
      }
    }
  }
  report(problem, domain, std::move(surveys));
}

}  // namespace

void set_initial_data(Solution& solution, const InitialData& data) {
  std::vector<int> stored = solution.problem.all_fields();
  std::erase_if(stored, [&](int field) { return !data.is_stored(field); });
  for (int level = 0; level < solution.mesh.depth(); ++level) {
    fill_level(solution.levels[level], data, level == 0);
    if (level > 0 && !stored.empty()) {
      solution.mesh.below(level).interpolate(solution.fields[level - 1], solution.fields[level],
                                             solution.problem.slots(stored));
    }
    boundary::impose(solution.levels[level], Rule::Type::fixed);
  }
  solution.update_given();
  solution.synchronise(solution.problem.all_fields());
}

std::vector<int> derived_on_grid(const Model& model, const InitialData& data) {
  std::vector<int> fields;
  for (const int field : model.initial_order) {
    const auto lacks_formula = [&](int other) {
      return data.is_stored(other) || std::ranges::count(fields, other) > 0;
    };
    if (!data.is_stored(field) &&
        (model.fields[field].initial_on_grid ||
         std::ranges::any_of(model.kernels[0].initial[field].reads, lacks_formula))) {
      fields.push_back(field);
    }
  }
  return fields;
}

void derive_initial_data(Solution& solution, std::span<const int> fields) {
  for (const int field : fields) {
    solution.synchronise_for(solution.levels[0].kernels.initial[field], solution.fields);
    for (const LevelData& data : solution.levels) {
      data.store(data.kernels.initial[field], data.level.owned, data.fields);
      boundary::impose(data, Rule::Type::fixed);
    }
    solution.update_given();
    solution.synchronise(std::array{field});
  }
}

}  // namespace kaup
