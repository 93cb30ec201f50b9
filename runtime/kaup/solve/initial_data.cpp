#include "kaup/solve/initial_data.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "kaup/core/errors.hpp"
#include "kaup/grid/images.hpp"
#include "kaup/parallel/threads.hpp"
#include "kaup/parallel/world.hpp"
#include "kaup/solve/failure.hpp"

namespace kaup {
namespace {

constexpr double kSymmetryTolerance = 1e-8;  // of a field's largest value
constexpr double kRoundOff = 1e-14;          // of the largest value of any field

// The data on a box of the whole grid, as values[field][point].
std::vector<double> sample(const Level& level, const InitialData& data, const Box& box) {
  const Domain& domain = level.grid.domain;
  const std::size_t count = level.fields.size();
  std::vector<double> values(count * box.size());
  share_out(box.lo[1], box.hi[1], box.size() * 8, [&](int begin, int end) {
    std::vector<double> here(count);
    Site site{level.context()};
    for_each_point(box.with(1, begin, end), [&](const Index& at) {
      site.x = domain.position(at);
      level.problem.model.initial(site, here.data());
      if (data.at_point) {
        data.at_point(domain.to_model(site.x), here);
      }
      for (std::size_t field = 0; field < count; ++field) {
        values[field * box.size() + box.position(at)] = here[field];
      }
    });
  });
  for (std::size_t field = 0; field < data.stored.size(); ++field) {
    if (data.stored[field]) {
      data.stored[field](to_block(domain, box), std::span(values).subspan(field * box.size(), box.size()));
    }
  }
  return values;
}

// For each field: its largest size, its largest departure from symmetry, and 1 + the number of a point where
// it is not finite.
struct Survey {
  std::vector<double> size;
  std::vector<double> asymmetry;
  std::vector<double> bad_point;
};

void report(const Level& level, Survey survey) {
  const Domain& domain = level.grid.domain;
  for (std::vector<double>* values : {&survey.size, &survey.asymmetry, &survey.bad_point}) {
    world::max(*values);
  }
  for (int field = 0; field < level.fields.size(); ++field) {
    const std::string& name = level.problem.model.description.fields[field];
    if (const long n = static_cast<long>(survey.bad_point[field]) - 1; n >= 0) {
      const long row = n / domain.points[0];
      const Index at{static_cast<int>(n % domain.points[0]), static_cast<int>(row % domain.points[1]),
                     static_cast<int>(row / domain.points[1])};
      throw InputError(fmt::format(
          "initial: {} is not finite at {}; mend the initial data, or move grid.bbox off that point", name,
          describe_place(level.problem, domain.position(at))));
    }
    if (survey.asymmetry[field] >
        kSymmetryTolerance * survey.size[field] + kRoundOff * largest(survey.size)) {
      throw InputError(
          fmt::format("grid.symmetry: the initial {} breaks the symmetry, by {:.3g} against a largest value "
                      "of {:.3g}; remove "
                      "the symmetry, or make the data obey it",
                      name, survey.asymmetry[field], survey.size[field]));
    }
  }
}

}  // namespace

Block to_block(const Domain& domain, const Box& box) {
  return {domain.to_model(box.lo), domain.to_model(Index{box.extent(0), box.extent(1), box.extent(2)})};
}

Box to_box(const Domain& domain, const Block& block) {
  const Index first = domain.from_model(block.first);
  const Index count = domain.from_model(block.count);
  return {first, {first[0] + count[0], first[1] + count[1], first[2] + count[2]}};
}

void set_initial_data(const Level& level, const InitialData& data) {
  const Grid& grid = level.grid;
  const Box whole{{}, grid.domain.points};
  const std::vector<double> zeros(level.fields.size());
  Survey survey{zeros, zeros, zeros};
  // The far end of a periodic axis is simply dropped, so that data need only be nearly periodic.
  Domain symmetries = grid.domain;
  symmetries.periodic = {};
  for (Image image : images_of(symmetries, symmetries.computed())) {
    const bool original = image.sign == Index{1, 1, 1};
    for (int k = grid.owned.lo[2]; k < grid.owned.hi[2]; ++k) {
      const Box plane = grid.owned.layer(2, k);
      const Box place = image.apply(plane);
      const std::vector<double> values = sample(level, data, place);
      for (int field = 0; field < level.fields.size(); ++field) {
        const int factor = image.factor(level.problem.model.fields[field].parity);
        for_each_point(plane, [&](const Index& at) {
          const double value = factor * values[field * place.size() + place.position(image.apply(at))];
          double& stored = grid.layout.at(level.fields[field], at);
          stored = original ? value : stored;
          if (!std::isfinite(value)) {
            survey.bad_point[field] = static_cast<double>(whole.position(image.apply(at)) + 1);
          }
          survey.size[field] = std::max(survey.size[field], std::abs(value));
          survey.asymmetry[field] = std::max(survey.asymmetry[field], std::abs(value - stored));
        });
      }
    }
  }
  report(level, survey);
}

}  // namespace kaup
