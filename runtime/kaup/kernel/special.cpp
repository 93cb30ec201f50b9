#include "kaup/kernel/special.hpp"

#include <boost/math/special_functions/airy.hpp>
#include <boost/math/special_functions/bessel.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/ellint_1.hpp>
#include <boost/math/special_functions/ellint_2.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/expint.hpp>
#include <boost/math/special_functions/lambert_w.hpp>
#include <boost/math/special_functions/polygamma.hpp>

#include "kaup/kernel/wide.hpp"

namespace kaup::special {
namespace {

namespace math = boost::math;
namespace policies = math::policies;

// A kernel must not throw, not even for the lanes that lie beyond its box.
constexpr auto kQuietly = policies::ignore_error;
using Quiet = policies::policy<policies::domain_error<kQuietly>, policies::pole_error<kQuietly>,
                               policies::overflow_error<kQuietly>, policies::evaluation_error<kQuietly>,
                               policies::rounding_error<kQuietly>, policies::promote_double<false>>;

template <class Function>
double guarded(double x, Function&& function) {
  try {
    return std::isfinite(x) ? function() : NAN;
  } catch (const std::exception&) {
    return NAN;
  }
}

struct Airy {
  double value;
  double slope;
};
constexpr Airy kAi{0.35502805388781724, -0.25881940379280680};  // at 0
constexpr Airy kBi{0.61492662744600074, 0.44828835735382636};

// There Boost's Airy functions drop the linear term, or give NaN.
bool is_near_zero(double x) { return std::abs(x) < 0.5; }

// The Taylor series of the solution of w'' = x w.
Airy airy_series(Airy start, double x) {
  Airy sum = start;
  double from_value = start.value;
  double from_slope = start.slope * x;
  sum.value += from_slope;
  for (int n = 3; n <= 21; n += 3) {
    from_value *= x * x / (n - 1);
    from_slope *= x * x / n;
    sum.slope += from_value + from_slope;
    from_value *= x / n;
    from_slope *= x / (n + 1);
    sum.value += from_value + from_slope;
  }
  return sum;
}

}  // namespace

double besselj(double order, double x) {
  return guarded(x, [&] { return math::cyl_bessel_j(order, x, Quiet()); });
}
double bessely(double order, double x) {
  return guarded(x, [&] { return math::cyl_neumann(order, x, Quiet()); });
}
double besseli(double order, double x) {
  return guarded(x, [&] { return math::cyl_bessel_i(order, x, Quiet()); });
}
double besselk(double order, double x) {
  return guarded(x, [&] { return math::cyl_bessel_k(order, x, Quiet()); });
}
double airyai(double x) {
  return is_near_zero(x) ? airy_series(kAi, x).value : guarded(x, [&] { return math::airy_ai(x, Quiet()); });
}
double airybi(double x) {
  return is_near_zero(x) ? airy_series(kBi, x).value : guarded(x, [&] { return math::airy_bi(x, Quiet()); });
}
double airyaiprime(double x) {
  return is_near_zero(x) ? airy_series(kAi, x).slope
                         : guarded(x, [&] { return math::airy_ai_prime(x, Quiet()); });
}
double airybiprime(double x) {
  return is_near_zero(x) ? airy_series(kBi, x).slope
                         : guarded(x, [&] { return math::airy_bi_prime(x, Quiet()); });
}
double polygamma(double order, double x) {
  const bool is_whole = order == std::floor(order) && std::abs(order) < std::numeric_limits<int>::max();
  return is_whole ? guarded(x, [&] { return math::polygamma(static_cast<int>(order), x, Quiet()); }) : NAN;
}
double beta(double a, double b) {
  return a > 0 && b > 0 ? guarded(a + b, [&] { return math::beta(a, b, Quiet()); })
                        : wide::narrow(wide::beta(a, b));
}
double loggamma(double x) { return x > 0 ? math::lgamma(x, Quiet()) : NAN; }
double lambert_w(double x) {
  return guarded(x, [&] { return math::lambert_w0(x, Quiet()); });
}
double expint_ei(double x) {
  return guarded(x, [&] { return math::expint(x, Quiet()); });
}
double erfinv(double x) {
  return guarded(x, [&] { return math::erf_inv(x, Quiet()); });
}

// Carlson's forms take a negative parameter too, which a modulus cannot.
double elliptic_k(double parameter) {
  return guarded(parameter, [&] { return math::ellint_rf(0.0, 1 - parameter, 1.0, Quiet()); });
}
double elliptic_e(double parameter) {
  if (parameter < -1e18) {  // where Carlson's form loses digits
    return std::sqrt(-parameter);
  }
  return guarded(parameter, [&] { return 2 * math::ellint_rg(0.0, 1 - parameter, 1.0, Quiet()); });
}

}  // namespace kaup::special
