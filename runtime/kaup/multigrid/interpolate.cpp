#include "kaup/multigrid/interpolate.hpp"

#include "kaup/parallel/threads.hpp"

namespace kaup {

Correction::Correction(const Grid& coarse) : box_(coarse.grown(coarse.owned, 1)), values_(box_.size()) {}

void Correction::remember(const Grid& coarse, const View& field) {
  parallel_for(box_.lo[2], box_.hi[2], box_.size(), [&](int k) {
    for (int j = box_.lo[1]; j < box_.hi[1]; ++j) {
      const Index first{box_.lo[0], j, k};
      read_row(coarse.layout, field, first, box_.extent(0), &values_[box_.position(first)]);
    }
  });
}

void Correction::measure(const Grid& coarse, const View& field) {
  const int count = box_.extent(0);
  share_out(box_.lo[2], box_.hi[2], box_.size(), [&](int begin, int end) {
    std::vector<double> line(count);
    for_each_point(box_.layer(0, box_.lo[0]).with(2, begin, end), [&](const Index& first) {
      read_row(coarse.layout, field, first, count, line.data());
      double* change = &values_[box_.position(first)];
#pragma omp simd
      for (int i = 0; i < count; ++i) {
        change[i] = line[i] - change[i];
      }
    });
  });
}

void Correction::add_to(const Coarsening& step, const View& fine) const {
  const Box& owned = step.fine.owned;
  const int count = box_.hi[0] - step.share.lo[0];
  const auto below = [&](int axis, int index, int up) { return step.axes[axis] ? (index + up) / 2 : index; };
  share_out(owned.lo[2], owned.hi[2], owned.size(), [&](int begin, int end) {
    std::vector<double> storage(count);
    double* line = storage.data();
    for_each_point(owned.layer(0, owned.lo[0]).with(2, begin, end), [&](const Index& at) {
      const auto row = [&](int up_y, int up_z) {
        return &values_[box_.position({step.share.lo[0], below(1, at[1], up_y), below(2, at[2], up_z)})];
      };
      const double *a = row(0, 0), *b = row(1, 0), *c = row(0, 1), *d = row(1, 1);
#pragma omp simd
      for (int i = 0; i < count; ++i) {
        line[i] = 0.25 * ((a[i] + b[i]) + (c[i] + d[i]));
      }
      double* even = step.fine.layout.alternate(fine, at[0], at[1], at[2]);
      double* odd = step.fine.layout.alternate(fine, at[0] + 1, at[1], at[2]);
      const int evens = (owned.extent(0) + 1) / 2;
      const int odds = owned.extent(0) / 2;
      if (step.axes[0]) {  // NOLINT(bugprone-branch-clone): the check does not look under a pragma
#pragma omp simd
        for (int m = 0; m < odds; ++m) {
          even[m] += line[m];
          odd[m] += 0.5 * (line[m] + line[m + 1]);
        }
      } else {
#pragma omp simd
        for (int m = 0; m < odds; ++m) {
          even[m] += line[2 * m];
          odd[m] += line[2 * m + 1];
        }
      }
      if (evens > odds) {
        even[odds] += line[step.axes[0] ? odds : 2 * odds];
      }
    });
  });
}

}  // namespace kaup
