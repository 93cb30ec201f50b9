#include "kaup/app/model_keys.hpp"

#include <algorithm>

#include "kaup/params/document.hpp"

namespace kaup {
namespace {

std::string key_of(const ParameterInfo& parameter) {
  return std::string(coefficient_table) + "." + parameter.name;
}

}  // namespace

void declare_model_keys(Schema& schema, const Description& model) {
  schema.table(coefficient_table);
  for (const ParameterInfo& parameter : model.parameters) {
    Key& key = schema.number(key_of(parameter), parameter.help);
    if (parameter.fallback) {
      key.otherwise(*parameter.fallback);
    }
  }
  for (const ChoiceInfo& choice : model.choices) {
    const char* advice = choice.takes_expression
                             ? "this solver was generated for those only; `kaup run` on this file generates "
                               "and builds one for any other expression"
                             : "";
    schema.text(choice.key, choice.help).one_of(choice.options, advice).otherwise(choice.options.front());
  }
}

std::vector<double> model_constants(const Parameters& parameters, const Description& model) {
  std::vector<double> constants;
  constants.reserve(model.parameters.size() + model.choices.size());
  for (const ParameterInfo& parameter : model.parameters) {
    constants.push_back(parameters.number(key_of(parameter)));
  }
  for (const ChoiceInfo& choice : model.choices) {
    const auto option = std::ranges::find(choice.options, parameters.text(choice.key));
    constants.push_back(static_cast<double>(option - choice.options.begin()));
  }
  return constants;
}

}  // namespace kaup
