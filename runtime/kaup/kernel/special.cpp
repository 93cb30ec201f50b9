#include "kaup/kernel/special.hpp"

#include <boost/math/special_functions/airy.hpp>
#include <boost/math/special_functions/bessel.hpp>
#include <boost/math/special_functions/ellint_1.hpp>
#include <boost/math/special_functions/ellint_2.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/expint.hpp>
#include <boost/math/special_functions/lambert_w.hpp>
#include <boost/math/special_functions/polygamma.hpp>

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
  return guarded(x, [&] { return math::airy_ai(x, Quiet()); });
}
double airybi(double x) {
  return guarded(x, [&] { return math::airy_bi(x, Quiet()); });
}
double airyaiprime(double x) {
  return guarded(x, [&] { return math::airy_ai_prime(x, Quiet()); });
}
double airybiprime(double x) {
  return guarded(x, [&] { return math::airy_bi_prime(x, Quiet()); });
}
double polygamma(double order, double x) {
  return guarded(x, [&] { return math::polygamma(static_cast<int>(order), x, Quiet()); });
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
  return guarded(parameter, [&] { return 2 * math::ellint_rg(0.0, 1 - parameter, 1.0, Quiet()); });
}

}  // namespace kaup::special
