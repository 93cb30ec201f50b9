#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <limits>

#include "kaup/kernel/vector_math.hpp"

namespace kaup::test {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
const std::array kArguments{0.0,  -0.0,   1.0,       -1.0,       0.5,         1.9,    -2.5,
                            3.0,  20.0,   -30.0,     710.0,      -750.0,      1e-310, 1e-200,
                            1e22, -1e300, kInfinity, -kInfinity, std::nan("")};

bool agree(const Real& vector, double number) {
  const double lane = vector.get(0);
  return lane == number || (std::isnan(lane) && std::isnan(number)) ||
         (std::isfinite(number) && std::abs(lane - number) <= 1e-12 * std::abs(number) + 1e-300);
}

TEST_CASE("functions of vectors are those of the C library, at special values too") {
  for (const double x : kArguments) {
    CAPTURE(x);
#define KAUP_CHECK(name) CHECK_MESSAGE(agree(lanes::name(Real(x)), std::name(x)), #name)
    KAUP_CHECK(exp);
    KAUP_CHECK(log);
    KAUP_CHECK(sqrt);
    KAUP_CHECK(floor);
    KAUP_CHECK(sin);
    KAUP_CHECK(cos);
    KAUP_CHECK(tan);
    KAUP_CHECK(asin);
    KAUP_CHECK(acos);
    KAUP_CHECK(atan);
    KAUP_CHECK(sinh);
    KAUP_CHECK(cosh);
    KAUP_CHECK(tanh);
    KAUP_CHECK(asinh);
    KAUP_CHECK(acosh);
    KAUP_CHECK(atanh);
    KAUP_CHECK(erf);
    KAUP_CHECK(erfc);
#undef KAUP_CHECK
    for (const double y : kArguments) {
      CAPTURE(y);
      CHECK(agree(lanes::pow(Real(x), Real(y)), std::pow(x, y)));
      CHECK(agree(lanes::atan2(Real(x), Real(y)), std::atan2(x, y)));
    }
  }
}

}  // namespace
}  // namespace kaup::test
