#pragma once

#include <array>
#include <vector>

namespace kaup::cfa {

/// A symmetric tensor: xx, xy, xz, yy, yz, zz.
using Symmetric = std::array<double, 6>;

struct Waves {
  double strain_plus;   ///< times the distance, seen along z
  double strain_cross;  ///< likewise
  double power;
};

/// Einstein's quadrupole formula. The derivatives come from a polynomial fitted to the last `window` of
/// time, since bare differences would magnify the field's own fast, radiationless ripple above the signal.
class WaveMeter {
 public:
  explicit WaveMeter(double window) : window_(window) {}

  /// Takes the next sample of the mass quadrupole's time derivative. Until the window has filled,
  /// the strain is that of a straight line and the power is 0; one sample gives no strain either.
  Waves measure(double time, const Symmetric& quadrupole_rate);

  static void transfer(auto& self, auto& stream) { stream(self.history_); }

 private:
  struct Sample {
    double time;
    Symmetric rate;
  };

  double window_;
  std::vector<Sample> history_;
};

}  // namespace kaup::cfa
