// machine BYTES: the triad's bandwidth on a working set of that size, and the peak rate of multiply-adds.

#include <fmt/format.h>

#include <string>

#include "kaup/grid/buffer.hpp"
#include "kaup/kernel/lanes.hpp"
#include "kaup/parallel/threads.hpp"
#include "timing.hpp"

namespace kaup::bench {
namespace {

constexpr int kRepeats = 21;

// Counts three arrays, as STREAM does, and not the reading of a line before it is written.
double triad_bytes_per_second(double bytes) {
  constexpr int kPieces = 1024;
  const auto piece = static_cast<std::size_t>(bytes / (3 * sizeof(double) * kPieces));
  const std::size_t size = piece * kPieces;
  const Buffer<double> first(size), second(size), third(size);
  const double seconds = median_seconds(kRepeats, [&] {
    share_out(0, kPieces, size, [&](int begin, int end) {
      double *a = first.data(), *b = second.data(), *c = third.data();
#pragma omp simd
      for (std::size_t n = begin * piece; n < end * piece; ++n) {
        a[n] = b[n] + 3 * c[n];
      }
    });
  });
  return 3.0 * sizeof(double) * static_cast<double>(size) / seconds;
}

double flops_per_second() {
  constexpr int kChains = 12;  // enough to hide the latency of two pipelines
  constexpr long kLength = 5'000'000;
  volatile double factor = 0.5;
  const double seconds = median_seconds(kRepeats, [&] {
    double total = 0;
#pragma omp parallel reduction(+ : total)
    {
      const Real a(factor);
      std::array<Real, kChains> chains;
      std::ranges::generate(chains, [&] { return Real(factor); });
      for (long n = 0; n < kLength; ++n) {
#pragma GCC unroll kChains
        for (Real& chain : chains) {
          chain = xsimd::fma(chain, a, a);
        }
      }
      for (const Real& chain : chains) {
        add_to(total, chain);
      }
    }
    factor = total > 0 ? 0.5 : 0.25;
  });
  return 2.0 * kLanes * kChains * kLength * omp_get_max_threads() / seconds;
}

}  // namespace
}  // namespace kaup::bench

int main(int /*count*/, char** words) {
  fmt::print(R"({{"bandwidth": {}, "flops": {}, "lanes": {}}})",
             kaup::bench::triad_bytes_per_second(std::stod(words[1])), kaup::bench::flops_per_second(),
             kaup::kLanes);
}
