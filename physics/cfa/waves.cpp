#include "physics/cfa/waves.hpp"

#include <cmath>
#include <numbers>

#include "physics/cfa/least_squares.hpp"

namespace kaup::cfa {
namespace {

// Numbers of terms
constexpr std::size_t linear = 2;
constexpr std::size_t cubic = 4;

enum Component { xx, xy, xz, yy, yz, zz };

}  // namespace

Waves WaveMeter::measure(double time, const Symmetric& quadrupole_rate) {
  history_.push_back({time, quadrupole_rate});
  while (history_.size() > cubic && time - history_[1].time >= window_) history_.erase(history_.begin());
  const double span = time - history_.front().time;
  if (history_.size() == 1) return {};
  const bool is_full = history_.size() >= cubic && span >= window_;
  const std::size_t terms = is_full ? cubic : linear;

  // Weights that fade towards both ends keep the ripple out far better than equal ones.
  const auto count = static_cast<double>(history_.size());
  Samples weights;
  std::vector<Samples> powers(terms);
  for (const Sample& sample : history_) {
    weights.push_back(std::pow(std::sin(std::numbers::pi * (weights.size() + 1) / (count + 1)), 2));
    for (std::size_t n = 0; n < terms; ++n) {
      powers[n].push_back(weights.back() * std::pow((sample.time - time) / span, n));
    }
  }
  Symmetric second;
  Symmetric third;
  for (int component = xx; component <= zz; ++component) {
    Samples rates = weights;
    for (std::size_t n = 0; n < rates.size(); ++n) rates[n] *= history_[n].rate[component];
    const std::vector<double> taylor = least_squares(powers, rates).coefficients;
    second[component] = taylor[1] / span;
    third[component] = is_full ? 2 * taylor[2] / (span * span) : 0;
  }
  const double mean = (third[xx] + third[yy] + third[zz]) / 3;
  double squares = 0;
  for (const int diagonal : {xx, yy, zz}) squares += std::pow(third[diagonal] - mean, 2);
  for (const int mixed : {xy, xz, yz}) squares += 2 * std::pow(third[mixed], 2);
  return {second[xx] - second[yy], 2 * second[xy], squares / 5};
}

}  // namespace kaup::cfa
