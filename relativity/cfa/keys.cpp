#include "relativity/cfa/keys.hpp"

#include <fmt/format.h>

#include "relativity/star/scaled.hpp"
#include "relativity/star/size.hpp"

namespace kaup::relativity {
namespace {

Point read_position(const Parameters& parameters, const std::string& table, const Box& box) {
  const std::string key = table + ".position";
  const Point position = read_point(parameters, key);
  for (int axis = 0; axis < 3; ++axis) {
    if (box.clearance(axis, position[axis]) > 0) continue;
    parameters.fail(key,
                    fmt::format("{} = {:g} is outside the box, which runs from {:g} to {:g}; move it in, or "
                                "widen grid.bbox",
                                "xyz"[axis], position[axis], box.lower[axis], box.upper[axis]));
  }
  return position;
}

Point read_velocity(const Parameters& parameters, const std::string& key) {
  const Point velocity = read_point(parameters, key);
  if (length(velocity) >= 1) {
    parameters.fail(
        key, fmt::format("the speed is {:g}, but must be below 1, the speed of light", length(velocity)));
  }
  return velocity;
}

/// A star of a changed theory may be stationary only where it was solved for.
void require_mobile(const Parameters& parameters, const std::string& table, const PlacedStar& star) {
  const stars::Table* own = star.profile.table();
  if (own == nullptr) return;
  const auto refuse = [&](const std::string& key, const std::string& reason) {
    if (reason.empty()) return;
    parameters.fail(key,
                    fmt::format("{} cannot be moved: {}. Remove this key, or accept Einstein's stars, which "
                                "are not stationary here, with boson_stars(..., stars=\"cfa\")",
                                table, reason));
  };
  if (length(star.position) > 0) refuse(table + ".position", own->why_tied);
  const bool is_circling = parameters.text("initial.orbit") == "circular";
  if (is_circling || length(star.velocity) > 0) {
    refuse(is_circling ? "initial.orbit" : table + ".velocity",
           own->why_tied.empty() ? own->why_still : own->why_tied);
  }
}

Method read_method(const Parameters& parameters) {
  const std::string& name = parameters.text("initial.method");
  if (name == "mundim2010") return Method::mundim2010;
  return name == "lorentz" ? Method::lorentz : Method::equilibrium;
}

}  // namespace

std::vector<double> masses_at_hand(const Description& model, const Parameters& parameters,
                                   const Settings& settings) {
  const std::vector<double> all = boson_masses(model, settings);
  std::vector<double> held;
  for (const std::string& table : parameters.each(parameters.each("star").empty() ? "gaussian" : "star"))
    held.push_back(all[field_of(model, parameters, table)]);
  return held.empty() ? std::vector{std::ranges::max(all)} : held;
}

void declare_matter(Schema& schema, const Description& model) {
  const std::vector<double> zero(3, 0.0);
  schema
      .text("initial.method",
            "how moving stars are set up: lorentz is the exact boost, equilibrium also rescales each star "
            "for the gravity of the others, and mundim2010 follows that thesis")
      .one_of({"equilibrium", "lorentz", "mundim2010"})
      .otherwise(std::string("equilibrium"));
  schema.text("initial.orbit", "\"circular\" finds the velocities of two stars on a round orbit")
      .one_of({"given", "circular"})
      .otherwise(std::string("given"));

  declare_star(schema, model);
  schema.number("star.position", "the position of its centre").list(3).otherwise(zero);
  schema.number("star.velocity", "its boost, in units of the speed of light").list(3).otherwise(zero);
  schema.number("star.phase", "the phase of the field at its centre, in radians").otherwise(0);
  schema.flag("star.anti", "makes it an anti-star, with the opposite frequency and charge")
      .otherwise(Value(false));

  schema.repeated("gaussian", "a lump of field, amplitude * exp(-sum(((x - position)/width)^2))");
  declare_field(schema, model, "gaussian");
  schema.number("gaussian.amplitude", "the field at its centre");
  schema.number("gaussian.position", "the position of its centre").list(3).otherwise(zero);
  schema.number("gaussian.width", "its width along each axis").list(3).above(0);
  schema.number("gaussian.frequency", "sets Pi = -i frequency phi").otherwise(0);
  schema.number("gaussian.wavevector", "multiplies phi by exp(i wavevector . (x - position))")
      .list(3)
      .otherwise(zero);

  schema
      .number("limits.points_per_star",
              "warn when a star has fewer points across its half maximum; 0 is never")
      .at_least(0)
      .otherwise(stars::least_points_across);
}

Matter read_matter(const Description& model, const Parameters& parameters, const Settings& settings) {
  const Box box(settings);
  Matter matter{
      .stars = {}, .gaussians = {}, .method = read_method(parameters), .holes = read_punctures(parameters)};
  const std::vector<std::string> tables = parameters.each("star");
  for (const std::string& table : tables) {
    const Point position = read_position(parameters, table, box);
    const Point velocity = read_velocity(parameters, table + ".velocity");
    PlacedStar& star = matter.stars.emplace_back(
        PlacedStar{read_star(model, parameters, table, settings), position, velocity,
                   parameters.number(table + ".phase"), parameters.flag(table + ".anti"),
                   parameters.number(table + ".scale"), field_of(model, parameters, table)});
    require_mobile(parameters, table, star);
    if (tables.size() == 1) continue;  // only its companions need its mass
    try {
      star.mass_ratio = stars::mass_ratio(
          {model, settings.constants, boson_fields(model)[star.field].potential}, star.profile, star.scale);
    } catch (const InputError& error) {
      parameters.fail(table + ".scale", error.what());
    }
  }
  for (const std::string& table : parameters.each("gaussian")) {
    matter.gaussians.push_back(
        {parameters.number(table + ".amplitude"), read_position(parameters, table, box),
         read_point(parameters, table + ".width"), parameters.number(table + ".frequency"),
         read_point(parameters, table + ".wavevector"), field_of(model, parameters, table)});
  }
  return matter;
}

void choose_sink_strength(const Description& model, Parameters& parameters, const Settings& settings) {
  const char* key = "parameters.sink_strength";
  if (!model.roles.contains("dust_energy") || parameters.given(key)) return;
  const auto declared = std::ranges::find(model.parameters, "sink_strength", &ParameterInfo::name);
  if (const double mass = std::ranges::max(masses_at_hand(model, parameters, settings)); mass > 0)
    parameters.set(key, as_written(declared->fallback.value_or(0) * mass, 12));
}

void choose_longest_step(const Description& model, Parameters& parameters, const Settings& settings) {
  constexpr double most_turn = 0.2;  // costs 3e-5 of the mass in a period
  const std::array keys{"time.step", "time.courant", "time.tolerance", "time.max_step", "time.replay"};
  if (settings.method != "rk4" ||
      std::ranges::any_of(keys, [&](const char* key) { return parameters.has(key); }))
    return;
  const Matter matter = read_matter(model, parameters, settings);
  const bool is_frame_off = !parameters.is_text("scheme.phase_frame") && settings.phase_frame == 0;
  double fastest = 0;
  for (int field = 0; const double mass : boson_masses(model, settings)) {
    const std::optional<double> frequency = matter.frequency(field++);
    if (!frequency || (is_frame_off && *frequency != 0)) fastest = std::max(fastest, mass);
  }
  if (fastest > 0) parameters.set("time.max_step", as_written(most_turn / fastest, 3));
}

}  // namespace kaup::relativity
