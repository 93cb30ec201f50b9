#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

// The functions of one number that generated code needs beyond <cmath>. Outside its domain each gives NaN.
namespace kaup::special {

double besselj(double order, double x);
double bessely(double order, double x);
double besseli(double order, double x);
double besselk(double order, double x);
double airyai(double x);
double airybi(double x);
double airyaiprime(double x);
double airybiprime(double x);
double polygamma(double order, double x);
double lambert_w(double x);
double expint_ei(double x);
double elliptic_k(double parameter);
double elliptic_e(double parameter);
double erfinv(double x);
double beta(double a, double b);

/// A part of a long formula. A compiler's time grows faster than the length of one function.
template <class Part>
[[gnu::noinline]] auto apart(const Part& part) {
  return part();
}

inline double gamma(double x) { return std::tgamma(x); }
double loggamma(double x);
inline double sinc(double x) { return x == 0 ? 1 : std::sin(x) / x; }

/// It has the sign of the period.
inline double mod(double x, double period) {
  const double rest = std::fmod(x, period);
  return rest != 0 && (rest < 0) != (period < 0) ? rest + period : rest;
}

/// Unlike std::max and std::min, these never lose a NaN.
inline double max(double a, double b) { return a > b || std::isnan(a) ? a : b; }
inline double min(double a, double b) { return a < b || std::isnan(a) ? a : b; }

/// For a derivative that only steers an iteration, and reads 0/0 where the equation itself is sound.
inline double finite_or_zero(double x) { return std::isfinite(x) ? x : 0; }

/// The conductivity of a link whose first `share` has the conductivity a, and its rest b.
inline double series_mean(double a, double b, double share) {
  if (share <= 0 || share >= 1) {
    return share <= 0 ? b : a;
  }
  return a * b >= 0 && a != b ? a * b / (share * b + (1 - share) * a) : share * a + (1 - share) * b;
}

/// Uniform in [-1, 1), and a function of the seed and of the place alone. A place is given as shares of the
/// box.
inline double noise(double seed, double x, double y, double z) {
  std::uint64_t state = 0;
  for (const double part : {seed, x * 0x1p36, y * 0x1p36, z * 0x1p36}) {
    // The mixing step of SplitMix64 (Steele, Lea and Flood 2014)
    state += static_cast<std::uint64_t>(std::llround(part)) + 0x9e3779b97f4a7c15U;
    state = (state ^ (state >> 30U)) * 0xbf58476d1ce4e5b9U;
    state = (state ^ (state >> 27U)) * 0x94d049bb133111ebU;
    state ^= state >> 31U;
  }
  return static_cast<double>(state >> 11U) * 0x1p-52 - 1;
}

}  // namespace kaup::special
