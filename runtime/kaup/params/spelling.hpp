#pragma once

#include <optional>
#include <string>
#include <vector>

/// Comparing what a user typed with what was meant.
namespace kaup {

/// Changes ASCII letters only.
std::string lower_case(std::string text);
std::string trimmed(const std::string& text);
std::vector<std::string> split(const std::string& text, char separator);
/// The start of `text`, short enough for a message.
std::string excerpt(const std::string& text);

/// The name that `typed` is, white space aside, or else the only one that it is in another letter case.
std::optional<std::string> match(const std::string& typed, const std::vector<std::string>& names);
/// The name of which `typed` is most likely a misspelling, if any is close.
std::optional<std::string> nearest(const std::string& typed, const std::vector<std::string>& names);

}  // namespace kaup
