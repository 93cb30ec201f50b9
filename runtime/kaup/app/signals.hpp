#pragma once

namespace kaup {

/// While one exists, SIGINT, SIGTERM, SIGUSR1 and SIGHUP only ask the run to stop. A second SIGINT, three
/// seconds or more after the first, ends the process at once.
class StopSignals {
 public:
  StopSignals();
  ~StopSignals();
  StopSignals(const StopSignals&) = delete;
  StopSignals& operator=(const StopSignals&) = delete;

  /// The number of the signal that came, or 0.
  [[nodiscard]] static int received();
  /// "SIGTERM"
  [[nodiscard]] static const char* name(int signal);
};

}  // namespace kaup
