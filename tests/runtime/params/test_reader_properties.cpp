#include <doctest/doctest.h>

#include <bit>
#include <cmath>
#include <random>

#include "sample_schema.hpp"

namespace kaup::sample {
namespace {

class Dice {
 public:
  explicit Dice(unsigned seed) : engine_(seed) {}

  std::size_t below(std::size_t bound) { return engine_() % bound; }
  std::string pick(const std::vector<std::string>& options) { return options[below(options.size())]; }

  /// Any finite double, of any exponent.
  double number() {
    const auto bits = std::bit_cast<double>(engine_());
    return std::isfinite(bits) ? bits : number();
  }

  Parameters parameters() {
    Parameters drawn = read("");
    std::string title = "a";
    for (std::size_t length = below(12); length > 0; --length) {
      title +=
          pick({"\"", "'", "\\", "#", "\n", "\t", "\x7F", " ", "é", "\u201C", "\u2212", "1,5", "[", "="});
    }
    drawn.set("title", title);
    drawn.set(pick({"parameters.m", "parameters.M", "parameters.λ", "scheme.frame"}), number());
    drawn.set("time.end", std::ldexp(static_cast<double>(below(1000)), static_cast<int>(below(80))));
    for (std::size_t bodies = below(3); bodies > 0; --bodies) {
      const std::string body = drawn.append("body");
      drawn.set(body + ".mass", std::abs(number()));
      drawn.set(body + ".position", std::vector{number(), number(), number()});
      drawn.set(body + ".anti", below(2) == 0);
    }
    return drawn;
  }

  std::string damaged(std::string text) {
    for (std::size_t edits = 1 + below(4); edits > 0; --edits) {
      const std::string piece =
          below(4) == 0 ? std::string(1, static_cast<char>(below(256)))
                        : pick({"",   "[", "]",      "[[",  "]]", "{",    "}",  "=",   ",",       ".",
                                "\"", "'", R"(""")", "'''", "\\", "\n",   "\r", "#",   "\u201C",  "\u2212",
                                "1",  "e", "-",      "_",   " ",  "body", "0x", "inf", "\xFF\xFE"});
      text.replace(below(text.size() + 1), below(3), piece);
    }
    return text;
  }

 private:
  std::mt19937_64 engine_;
};

TEST_CASE("written parameters read back exactly") {
  Dice dice(1);
  for (int trial = 0; trial < 500; ++trial) {
    const Parameters drawn = dice.parameters();
    const std::string text = to_toml(schema(), drawn);
    CAPTURE(text);
    const Parameters read_back = read(text);
    REQUIRE(read_back.entries().size() == drawn.entries().size());
    for (const auto& entry : drawn.entries()) {
      REQUIRE((read_back.entries().at(entry.first).value == entry.second.value));
    }
  }
}

TEST_CASE("an override means what the same line means in a file") {
  Dice dice(2);
  for (int trial = 0; trial < 300; ++trial) {
    const Parameters drawn = dice.parameters();
    std::vector<std::string> overrides;
    for (const auto& [key, entry] : drawn.entries()) {
      overrides.push_back(key + "=" + to_toml(entry.value));
    }
    REQUIRE(outcome("", overrides) == to_toml(schema(), drawn));
  }
}

TEST_CASE("damaged input is refused with its place, or gives parameters that read back") {
  Dice dice(3);
  int refused = 0;
  constexpr int trials = 10'000;
  for (int trial = 0; trial < trials; ++trial) {
    const std::string clean = to_toml(schema(), dice.parameters());
    const bool in_override = trial % 4 == 0;
    const std::string input = dice.damaged(
        in_override ? dice.pick({"body.1.position=[1, 2, 3]", "title='a'", "grid={shape=[3,3,3]}"}) : clean);
    CAPTURE(input);
    const std::string result = in_override ? outcome(clean, {input}) : outcome(input);
    CAPTURE(result);
    if (result.starts_with("error ")) {
      ++refused;
      REQUIRE((result.starts_with("error /my rüns/in.toml:") || result.starts_with("error --set")));
    } else {
      REQUIRE(outcome(result) == result);
    }
  }
  CHECK(refused > trials / 2);
  CHECK(refused < trials);
}

}  // namespace
}  // namespace kaup::sample
