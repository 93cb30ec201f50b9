#pragma once

#include <optional>
#include <string>

#include "kaup/app/record.hpp"
#include "kaup/app/stopwatch.hpp"

namespace kaup {

/// What a run tells its user. Only the root rank prints, and a closed output never ends the run.
class Console {
 public:
  explicit Console(bool quiet);
  ~Console() { clear_progress(); }
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;

  void say(const std::string& line);
  /// To stderr, also when quiet.
  void warn(const std::string& text);

  void introduce(const Plan& plan);
  /// One line that is redrawn in a terminal. A log gets a new line, ever more rarely.
  void show_progress(const Plan& plan, const Simulation& simulation);
  void summarise(const Plan& plan, const Record& record, const std::string& folder);

 private:
  void clear_progress();

  bool quiet_;
  bool is_terminal_;
  bool progress_is_shown_ = false;
  std::optional<long> first_step_;
  double first_time_ = 0;
  Stopwatch since_first_step_;
  double next_progress_ = 0;
};

}  // namespace kaup
