#include "relativity/cfa/tracker.hpp"

#include <numbers>
#include <numeric>

#include "relativity/star/size.hpp"

namespace kaup::relativity {
namespace {

/// The window (1 - u^2)^4 ends at this many widths, which makes it nearly the Gaussian of one width.
constexpr double window_reach = 2 * std::numbers::sqrt2;
/// A gain of 2 is Newton's method for a Gaussian star of the window's width; less is stable for any star.
constexpr double gain = 1.6;
constexpr double precision = 1e-4;
constexpr int most_climbs = 30;
constexpr double faint_share = 0.15;
constexpr int interpolation_points = 6;

/// One axis's factor of the wave packet at each point, and of its moment about the centre.
struct Factors {
  std::vector<Complex> packet;
  std::vector<Complex> moment;
  std::vector<double> offset{};  // from the centre, in widths
};

/// The overlap of a field with the packet, then with its moments along x, y and z.
using Overlaps = std::array<Complex, 4>;

Overlaps overlaps(const std::array<Factors, 3>& factors, const Index& origin, const Block& block,
                  std::span<const double> values, int winding = 0) {
  const auto& [x, y, z] = factors;
  Overlaps sums{};
  const double* value = values.data();
  const auto start = [&](int axis) { return block.first[axis] - origin[axis]; };
  for (int k = start(2); k < start(2) + block.count[2]; ++k) {
    for (int j = start(1); j < start(1) + block.count[1]; ++j) {
      Complex row;
      Complex row_moment;
      for (int i = start(0); i < start(0) + block.count[0]; ++i, ++value) {
        Complex unwound = *value;
        for (int turn = std::abs(winding); turn > 0; --turn)
          unwound *= Complex(x.offset[i], winding > 0 ? -y.offset[j] : y.offset[j]);
        row += winding == 0 ? *value * x.packet[i] : unwound * x.packet[i];
        row_moment += winding == 0 ? *value * x.moment[i] : unwound * x.moment[i];
      }
      const Complex across = y.packet[j] * z.packet[k];
      sums[0] += row * across;
      sums[1] += row_moment * across;
      sums[2] += row * y.moment[j] * z.packet[k];
      sums[3] += row * y.packet[j] * z.moment[k];
    }
  }
  return sums;
}

/// That of a Gaussian like the star. A rotating star's is multiplied by (x + i y)^winding.
double packet_width(const stars::Star& star) {
  const stars::Properties& whole = star.properties();
  if (whole.winding == 0) return 0.85 * stars::Size(star).core;
  return whole.ring / std::min(std::sqrt(std::abs(whole.winding)), 1.6);
}

}  // namespace

Tracker::Tracker(const PlacedStar& star, const Box& box, const BosonField& fields, bool among_opposites,
                 int most_levels)
    : box_(box),
      signal_{{fields.phi[0], 1}, {fields.phi[1], {0, 1}}},
      width_(std::max(packet_width(star.profile), box.refined(most_levels).coarsest())),
      winding_(star.profile.properties().winding),
      ring_(star.profile.properties().ring),
      Pi_(fields.Pi),
      chi_(fields.chi),
      signed_mass_(std::copysign(star.profile.properties().boson_mass, star.frequency())),
      first_charge_(star.scale * star.scale * star.profile.properties().charge),
      first_amplitude_(star.scale * star.profile.properties().phi0),
      peak_{star.position, star.wavevector(), star.velocity} {
  if (!among_opposites) return;
  // Pi = -i rate phi for this star, and the opposite for the others, so phi + i Pi/rate is free of them.
  const stars::RestFields typical = star.profile.at(width_);
  const double volume = chi_ ? 1 : std::pow(typical.psi, 6);
  const double rate = star.frequency() * star.lorentz_factor() * volume / typical.alpha;
  signal_.emplace_back(fields.Pi[0], Complex(0, 1 / rate));
  signal_.emplace_back(fields.Pi[1], -1 / rate);
}

Block Tracker::cube(const Box& box, double reach) const {
  Block block;
  for (int axis = 0; axis < 3; ++axis) {
    block.first[axis] = box.nearest(axis, position()[axis] - reach);
    block.count[axis] = box.nearest(axis, position()[axis] + reach) - block.first[axis] + 1;
  }
  return block;
}

int Tracker::level_for(const RunView& run) const {
  Point lower, upper;
  for (int axis = 0; axis < 3; ++axis) {
    // The window has all but faded at its ends, which may therefore lie off the level.
    lower[axis] = std::max(box_.lower[axis], position()[axis] - 0.8 * window_reach * width_);
    upper[axis] = std::min(box_.upper[axis], position()[axis] + 0.8 * window_reach * width_);
  }
  const int enough = std::max(0, static_cast<int>(std::ceil(std::log2(3 * box_.coarsest() / width_))));
  return run.levels() == 0 ? 0 : std::min(enough, run.level_over(lower, upper));
}

Tracker::Slope Tracker::uphill(const FieldReader& read, int level) const {
  const Box box = box_.refined(level);
  const Block window = cube(box, window_reach * width_);
  std::array<Factors, 3> factors;
  for (int axis = 0; axis < 3; ++axis) {
    for (int n = 0; n < window.count[axis]; ++n) {
      const double x = box.coordinate(axis, window.first[axis] + n) - peak_.position[axis];
      const double inside = std::max(0.0, 1 - std::pow(x / (window_reach * width_), 2));
      const Complex packet = std::polar(std::pow(inside, 4), -peak_.wavevector[axis] * x);
      factors[axis].packet.push_back(packet);
      factors[axis].moment.push_back(x / width_ * packet);
      factors[axis].offset.push_back(x / width_);
    }
  }
  Overlaps sums{};
  for (const auto& term : signal_) {
    read(term.first, {level, window}, [&](const Block& block, std::span<const double> values) {
      const Overlaps part = overlaps(factors, window.first, block, values, winding_);
      for (std::size_t n = 0; n < sums.size(); ++n) sums[n] += term.second * part[n];
    });
  }
  RunView::sum_over_ranks({reinterpret_cast<double*>(sums.data()), 2 * sums.size()});
  Slope slope{std::abs(sums[0]) * box.spacing[0] * box.spacing[1] * box.spacing[2]};
  if (!std::isnormal(std::norm(sums[0]))) return slope;  // nothing is left to follow
  for (int axis = 0; axis < 3; ++axis) {
    const Complex mean = sums[axis + 1] / sums[0];
    slope.by_position[axis] = mean.real();
    slope.by_wavevector[axis] = mean.imag() / (axis < 2 ? 1 + std::abs(winding_) : 1);  // a ring is wider
  }
  return slope;
}

void Tracker::follow(const FieldReader& read, double dt, int level) {
  const Peak before = peak_;
  peak_.position = peak_.position + dt * peak_.velocity;
  peak_.wavevector = peak_.wavevector + dt * peak_.force;
  Slope slope;
  for (int climb = 0; climb < most_climbs; ++climb) {
    slope = uphill(read, level);
    peak_.position = peak_.position + width_ * capped(gain * slope.by_position, 0.5);
    peak_.wavevector = peak_.wavevector + 1 / width_ * capped(gain * slope.by_wavevector, 0.5);
    // From so low down, the way up may lead to another star.
    is_faint_ = slope.overlap <= faint_share * first_overlap_;
    if (is_faint_ || length(slope.by_position) + length(slope.by_wavevector) < precision) break;
  }
  if (first_overlap_ == 0) first_overlap_ = slope.overlap;
  for (int axis = 0; axis < 3; ++axis) {
    peak_.position[axis] = std::clamp(peak_.position[axis], box_.lower[axis], box_.upper[axis]);
  }
  if (dt == 0) return;
  // Capped, so that a jump from one peak to another is not extrapolated.
  peak_.velocity = capped(1 / dt * (peak_.position - before.position), 1);
  peak_.force = capped(1 / dt * (peak_.wavevector - before.wavevector), 0.1 / (width_ * width_));
}

bool Tracker::is_at_a_face() const {
  for (int axis = 0; axis < 3; ++axis) {
    if (position()[axis] == box_.lower[axis] || position()[axis] == box_.upper[axis]) return true;
  }
  return false;
}

bool Tracker::has_faded(const RunView& run) const {
  // A collapsing star fades as a packet, but is still there.
  return is_faint_ && amplitude(run) < faint_share * first_amplitude_;
}

bool Tracker::keeps_its_charge(std::span<const Tracker> all, const FieldReader& read) const {
  double room = box_.clearance(position());
  for (const Tracker& other : all) {
    // One within its window shares a remnant with it.
    if (is_like(other) && other.is_followed() && !reaches(other.position()))
      room = std::min(room, length(other.position() - position()) / 2);
  }
  return charge_within(room, read, 0) > first_charge_ / 2;
}

bool Tracker::reaches(const Point& x) const { return length(x - position()) < window_reach * width_; }

void Tracker::sink_into(const Point& centre) {
  peak_ = {.position = centre};
  has_sunk_ = true;
}

void Tracker::transfer(Archive archive) {
  archive.scalars("position", peak_.position);
  archive.scalars("wavevector", peak_.wavevector);
  archive.scalars("velocity", peak_.velocity);
  archive.scalars("wavevector_rate", peak_.force);
  archive.scalars("first_overlap", first_overlap_);
  archive.scalars("lost_time", lost_time_);
  archive.scalars("has_sunk", has_sunk_);
}

bool Tracker::is_like(const Tracker& other) const {
  return Pi_ == other.Pi_ && signed_mass_ * other.signed_mass_ > 0;
}

double Tracker::charge_within(double reach, const FieldReader& read, int level) const {
  const Box box = box_.refined(level);
  const Block window = cube(box, reach);
  const auto values_of = [&](int field) {
    std::vector<double> all;
    read(field, {level, window}, [&all](const Block&, std::span<const double> part) {
      all.insert(all.end(), part.begin(), part.end());
    });
    return all;
  };
  const std::vector<double> chi = chi_ ? values_of(*chi_) : std::vector<double>{};
  const auto product = [&](int field, int momentum) {
    const std::vector<double> phi = values_of(field);
    std::vector<double> Pi = values_of(momentum);
    for (std::size_t n = 0; n < chi.size(); ++n) Pi[n] /= chi[n] * std::sqrt(chi[n]);
    return std::inner_product(phi.begin(), phi.end(), Pi.begin(), 0.0);
  };
  double charge = product(signal_[1].first, Pi_[0]);
  charge -= product(signal_[0].first, Pi_[1]);
  RunView::sum_over_ranks({&charge, 1});
  return (signed_mass_ > 0 ? charge : -charge) * box.spacing[0] * box.spacing[1] * box.spacing[2];
}

bool Tracker::holds_both(const Tracker& other, const FieldReader& read, int level) const {
  if (!is_like(other)) return true;  // each is seen apart from the other
  // A merger sheds much of the charge.
  const auto [less, more] = std::minmax(first_charge_, other.first_charge_);
  return charge_within(window_reach * width_, read, level) > more + less / 4;
}

bool Tracker::has_merged_with(const Tracker& other) const {
  // The velocity is k/m. Differences of the positions would beat with the other star's phase.
  const double speed =
      length(1 / signed_mass_ * peak_.wavevector - 1 / other.signed_mass_ * other.peak_.wavevector);
  const double slowness =
      std::min(std::abs(signed_mass_) * width_, std::abs(other.signed_mass_) * other.width_);
  return length(position() - other.position()) / std::min(width_, other.width_) + speed * slowness < 0.25;
}

double Tracker::amplitude(const RunView& run) const {
  if (winding_ == 0) return modulus_at(run, position());
  double sum = 0;
  for (const Point& outwards : {Point{1, 0, 0}, Point{0, 1, 0}, Point{-1, 0, 0}, Point{0, -1, 0}}) {
    Point x = position() + ring_ * outwards;
    for (int axis = 0; axis < 2; ++axis) x[axis] = std::clamp(x[axis], box_.lower[axis], box_.upper[axis]);
    sum += modulus_at(run, x);
  }
  return sum / 4;
}

double Tracker::modulus_at(const RunView& run, const Point& x) const {
  // A star may span few points, so this interpolates through more of them than the mesh itself would.
  const auto corner = [&](int level, double side) {
    return x + side * (interpolation_points / 2.0) * box_.refined(level).spacing;
  };
  int level = run.levels();
  while (level > 0 && run.level_over(corner(level, -1), corner(level, 1)) < level) --level;
  const Box box = box_.refined(level);
  Block around;
  std::array<Factors, 3> factors;
  for (int axis = 0; axis < 3; ++axis) {
    const int count = around.count[axis] = std::min(interpolation_points, box.shape[axis]);
    const double place = (x[axis] - box.lower[axis]) / box.spacing[axis];
    around.first[axis] = std::clamp(static_cast<int>(place) + 1 - count / 2, 0, box.shape[axis] - count);
    const std::vector<double> weights = difference_weights(0, count, place - around.first[axis]);
    factors[axis] = {{weights.begin(), weights.end()}, std::vector<Complex>(count)};
  }
  std::array<double, 2> phi{};
  for (std::size_t part = 0; part < phi.size(); ++part) {
    run.read(signal_[part].first, {level, around}, [&](const Block& block, std::span<const double> values) {
      phi[part] += overlaps(factors, around.first, block, values)[0].real();
    });
  }
  RunView::sum_over_ranks(phi);
  return std::hypot(phi[0], phi[1]);
}

double Tracker::points_across(const RunView& run) const {
  constexpr int most_points = 24;  // on each side
  const Box box = box_.refined(run.level_over(position(), position()));
  const Block window = cube(box, window_reach * width_);
  double peak = 0;
  double steepest = 0;
  for (int axis = 0; axis < 3; ++axis) {
    Point point;
    for (int other = 0; other < 3; ++other)
      point[other] = box.coordinate(other, box.nearest(other, position()[other]));
    const int first = window.first[axis];
    const int count = window.count[axis];
    const int middle = box.nearest(axis, position()[axis]);
    std::vector<Point> line;
    for (int n = std::max(first, middle - most_points); n < std::min(first + count, middle + most_points);
         ++n) {
      point[axis] = box.coordinate(axis, n);
      line.push_back(point);
    }
    const std::vector<double> phi = run.sample(std::array{signal_[0].first, signal_[1].first}, line);
    const auto modulus = [&](std::size_t n) { return std::hypot(phi[2 * n], phi[2 * n + 1]); };
    for (std::size_t n = 1; n < line.size(); ++n) {
      peak = std::max(peak, modulus(n));
      steepest = std::max(steepest, std::abs(modulus(n) - modulus(n - 1)));
    }
  }
  return steepest > 0 ? stars::width_from_slope(peak, steepest) : INFINITY;
}

}  // namespace kaup::relativity
