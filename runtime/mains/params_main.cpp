// kaup-params FILE [--set key=value]...: prints a parameter file as JSON, read as a solver reads it but with
// no schema. It lets the `kaup` command learn which solver a file needs.
#include <fmt/format.h>

#include <cmath>
#include <cstdint>
#include <nlohmann/json.hpp>

#include "kaup/core/errors.hpp"
#include "kaup/params/document.hpp"

namespace {

using kaup::Node;

nlohmann::json to_json(const Node& node) {
  if (node.type == Node::Type::flag) {
    return node.flag;
  }
  if (node.type == Node::Type::text) {
    return node.text;
  }
  if (node.type == Node::Type::number) {
    const bool is_whole = node.number == std::trunc(node.number) && std::abs(node.number) < 1e15;
    return is_whole ? nlohmann::json(static_cast<std::int64_t>(node.number)) : nlohmann::json(node.number);
  }
  auto json = node.type == Node::Type::list ? nlohmann::json::array() : nlohmann::json::object();
  for (const Node& child : node.children) {
    (json.is_array() ? json.emplace_back() : json[child.name]) = to_json(child);
  }
  return json;
}

}  // namespace

int main(int argc, char** argv) {
  try {
    const std::vector<std::string> arguments(argv + 1, argv + argc);
    std::vector<std::string> overrides;
    for (std::size_t i = 1; i + 1 < arguments.size() && arguments[i] == "--set"; i += 2) {
      overrides.push_back(arguments[i + 1]);
    }
    if (arguments.size() != 1 + 2 * overrides.size()) {
      throw kaup::InputError("usage: kaup-params FILE [--set key=value]...");
    }
    const std::string& file = arguments.front();
    fmt::print("{}\n",
               to_json(kaup::parse_document(kaup::read_parameter_file(file), file, overrides)).dump());
    return 0;
  } catch (const kaup::InputError& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 2;
  }
}
