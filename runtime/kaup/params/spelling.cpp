#include "kaup/params/spelling.hpp"

#include <algorithm>
#include <cctype>

namespace kaup {
namespace {

constexpr std::size_t longest_excerpt = 80;

std::string without_space(std::string text) {
  std::erase_if(text, [](unsigned char c) { return std::isspace(c) != 0; });
  return text;
}

// Insertions, deletions, changes and swaps of neighbours count one each.
std::size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector table(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        table[i][j] = i + j;
        continue;
      }
      table[i][j] = std::min(
          {table[i - 1][j] + 1, table[i][j - 1] + 1, table[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        table[i][j] = std::min(table[i][j], table[i - 2][j - 2] + 1);
      }
    }
  }
  return table.back().back();
}

}  // namespace

std::string lower_case(std::string text) {
  std::ranges::transform(text, text.begin(), [](unsigned char c) { return std::tolower(c); });
  return text;
}

std::string trimmed(const std::string& text) {
  constexpr const char* space = " \t\r\n";
  const auto first = text.find_first_not_of(space);
  return first == std::string::npos ? "" : text.substr(first, text.find_last_not_of(space) + 1 - first);
}

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts(1);
  for (const char c : text) {
    if (c == separator) {
      parts.emplace_back();
    } else {
      parts.back() += c;
    }
  }
  return parts;
}

std::string excerpt(const std::string& text) {
  std::size_t end = std::min(text.size(), longest_excerpt);
  while (end > 0 && end < text.size() && (text[end] & 0xC0) == 0x80) {  // inside a UTF-8 character
    --end;
  }
  std::string shown = text.substr(0, end);
  std::ranges::replace_if(
      shown, [](unsigned char c) { return std::iscntrl(c) != 0; }, ' ');
  return end < text.size() ? shown + "..." : shown;
}

std::optional<std::string> match(const std::string& typed, const std::vector<std::string>& names) {
  const std::string wanted = without_space(typed);
  std::vector<std::string> in_other_case;
  for (const std::string& name : names) {
    if (without_space(name) == wanted) {
      return name;
    }
    if (lower_case(without_space(name)) == lower_case(wanted)) {
      in_other_case.push_back(name);
    }
  }
  return in_other_case.size() == 1 ? std::optional(in_other_case.front()) : std::nullopt;
}

std::optional<std::string> nearest(const std::string& typed, const std::vector<std::string>& names) {
  const std::string word = lower_case(excerpt(typed));
  const std::size_t close = 1 + word.size() / 4;
  std::optional<std::string> best;
  std::size_t least = close + 1;
  for (const std::string& name : names) {
    const std::string meant = lower_case(name);
    std::size_t distance = edit_distance(word, meant);
    if (std::min(word.size(), meant.size()) >= 3 &&
        (meant.find(word) != std::string::npos || word.find(meant) != std::string::npos)) {
      distance = std::min(distance, close);
    }
    if (distance < least) {
      least = distance;
      best = name;
    }
  }
  return best;
}

}  // namespace kaup
