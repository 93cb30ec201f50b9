#include "kaup/params/slips.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cstdlib>
#include <optional>
#include <span>
#include <string_view>

#include "kaup/params/encoding.hpp"
#include "kaup/params/spelling.hpp"

namespace kaup {
namespace {

using Signs = std::span<const std::string_view>;
using namespace std::string_view_literals;

constexpr std::array spaces{" "sv,      "\t"sv,     "\f"sv,     "\u00A0"sv, "\u2002"sv,
                            "\u2003"sv, "\u2007"sv, "\u2009"sv, "\u202F"sv, "\u3000"sv};
constexpr std::array invisibles{"\uFEFF"sv, "\u200B"sv, "\u200E"sv, "\u200F"sv, "\u2060"sv, "\u00AD"sv};
constexpr std::array minuses{"\u2212"sv, "\u2010"sv, "\u2011"sv, "\u2012"sv, "\u2013"sv, "\u2014"sv};
constexpr std::array double_quotes{"\""sv, "\u201C"sv, "\u201D"sv, "\u201E"sv, "\u00AB"sv, "\u00BB"sv};
constexpr std::array single_quotes{"'"sv, "\u2018"sv, "\u2019"sv, "\u201A"sv};
constexpr std::string_view punctuation = "[]{},=#\n";

bool is_digit(char c) { return c >= '0' && c <= '9'; }

// Takes what strtod takes, and Fortran's exponent and TOML's 1_000.
std::optional<double> read_number(const std::string& word) {
  std::string plain;
  for (std::size_t i = 0; i < word.size(); ++i) {
    const bool groups_digits = word[i] == '_' && i > 0 && is_digit(word[i - 1]) && is_digit(word[i + 1]);
    if (!groups_digits) {
      plain += word[i] == 'd' && !word.starts_with("0x") ? 'e' : word[i];
    }
  }
  char* end = nullptr;
  const double number = std::strtod(plain.c_str(), &end);
  return !plain.empty() && *end == '\0' ? std::optional(number) : std::nullopt;
}

class Mender {
 public:
  explicit Mender(std::string_view text) : rest_(text) {}

  std::string mend() && {
    while (!rest_.empty()) {
      if (take(spaces)) {
        mended_ += ' ';
      } else if (take(invisibles)) {
        continue;
      } else if (rest_.front() == '#') {
        rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size()));
      } else if (punctuation.find(rest_.front()) != std::string_view::npos) {
        copy_punctuation();
      } else if (rest_.starts_with(R"(""")") || rest_.starts_with("'''")) {
        copy_long_string();
      } else if (next(double_quotes) > 0 || next(single_quotes) > 0) {
        mend_string(next(double_quotes) > 0 ? Signs(double_quotes) : Signs(single_quotes));
      } else if (in_value_) {
        mend_value(take_word());
      } else {
        mend_key(take_word());
      }
    }
    return std::move(mended_);
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const {
    throw SyntaxError(1 + static_cast<int>(std::ranges::count(mended_, '\n')), cause);
  }

  /// The length of whichever of `signs` comes next, or 0.
  [[nodiscard]] std::size_t next(Signs signs) const {
    const auto found = std::ranges::find_if(signs, [&](auto sign) { return rest_.starts_with(sign); });
    return found == signs.end() ? 0 : found->size();
  }

  bool take(Signs signs) {
    const std::size_t length = next(signs);
    rest_.remove_prefix(length);
    return length > 0;
  }

  char take_byte() {
    const char byte = rest_.front();
    rest_.remove_prefix(1);
    return byte;
  }

  void require_utf8(const std::string& text) const {
    if (std::ranges::any_of(text, [](unsigned char c) { return c > 127; }) && !is_utf8(text)) {
      fail("this line is not UTF-8, and its code page would be a guess; save the file as UTF-8");
    }
  }

  void copy_punctuation() {
    const char sign = take_byte();
    if (sign == '[' || sign == '{') {
      open_ += sign;
      if (open_.size() > max_nesting) {
        fail(fmt::format("brackets are nested more than {} deep", max_nesting));
      }
    } else if ((sign == ']' || sign == '}') && !open_.empty()) {
      open_.pop_back();
    }
    if (sign == '=' && in_value_ && open_.ends_with('[')) {
      fail("a list is still open here; close it with ]");
    }
    const bool key_follows =
        sign == '{' || (sign == ',' && open_.ends_with('{')) || (sign == '\n' && open_.empty());
    in_value_ = !key_follows && (in_value_ || sign == '=' || sign == '}');
    key_parts_ = 1;
    mended_ += sign;
  }

  void copy_long_string() {
    const std::string_view quotes = rest_.substr(0, 3);
    std::size_t end = quotes.size();
    while (end < rest_.size() && !rest_.substr(end).starts_with(quotes)) {
      end += rest_[end] == '\\' && quotes.front() == '"' ? 2 : 1;
    }
    const std::string text(rest_.substr(0, rest_.find_first_not_of(quotes.front(), end)));
    require_utf8(text);
    mended_ += text;
    rest_.remove_prefix(text.size());
  }

  // Typographic quotes inside a string that plain ones enclose belong to it.
  void mend_string(Signs quotes) {
    const char plain = quotes.front().front();
    const bool is_plain =
        rest_.front() == plain &&
        rest_[std::min(rest_.find_first_of(std::string{plain, '\n'}, 1), rest_.size() - 1)] == plain;
    take(quotes);
    std::string text;
    while (!take(is_plain ? quotes.first(1) : quotes)) {
      if (rest_.empty() || rest_.front() == '\n') {
        fail("the closing quote is missing");
      }
      text += take_byte();
      if (plain == '"' && text.back() == '\\' && (rest_.starts_with('"') || rest_.starts_with('\\'))) {
        text += take_byte();
      }
    }
    require_utf8(text);
    mended_ += plain + text + plain;
  }

  std::string take_word() {
    std::string word;
    while (!rest_.empty() && punctuation.find(rest_.front()) == std::string_view::npos &&
           next(spaces) + next(double_quotes) + next(single_quotes) == 0) {
      if (take(minuses)) {
        word += '-';
      } else if (!take(invisibles)) {
        word += take_byte();
      }
    }
    require_utf8(word);
    return word;
  }

  void mend_key(const std::string& word) {
    key_parts_ += static_cast<int>(std::ranges::count(word, '.'));
    if (key_parts_ > max_nesting) {
      fail(fmt::format("a key has more than {} parts", max_nesting));
    }
    std::vector<std::string> parts = split(word, '.');
    for (std::string& part : parts) {
      if (std::ranges::any_of(part, [](unsigned char c) {
            return c < 128 && std::isalnum(c) == 0 && c != '_' && c != '-';
          })) {
        fail("write key = value or [table], and start a comment with #");
      }
      part = part.empty() ? part : fmt::format("\"{}\"", part);
    }
    mended_ += fmt::format("{}", fmt::join(parts, "."));
  }

  void mend_value(const std::string& word) {
    const std::string lower = lower_case(word);
    if (lower == "true" || lower == ".true." || lower == "false" || lower == ".false.") {
      mended_ += lower.find("true") != std::string::npos ? "true" : "false";
      return;
    }
    const std::optional<double> number = read_number(lower);
    if (!number) {
      fail(fmt::format("{} is not a number; {}", excerpt(word),
                       is_digit(word.back()) || is_digit(word.front())
                           ? "write one plain number such as 1.5e-3, or put text in quotes"
                           : "put text in quotes"));
    }
    if (!open_.ends_with('[') && rest_.size() > 1 && rest_[0] == ',' && is_digit(rest_[1])) {
      fail(
          "a comma cannot stand in a number; write a decimal point (0.5), no thousands separator (1000), "
          "and a list in brackets ([1, 2])");
    }
    mended_ += fmt::format("{}", *number);
  }

  std::string_view rest_;
  std::string mended_;
  std::string open_;  // the brackets that are not yet closed
  bool in_value_ = false;
  int key_parts_ = 1;
};

}  // namespace

std::string mend_slips(const std::string& text) { return Mender(text).mend(); }

}  // namespace kaup
