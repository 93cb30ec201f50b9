#pragma once

#include <functional>
#include <future>
#include <thread>

namespace kaup::signals {

/// From now on SIGINT, SIGTERM, SIGUSR1 and SIGHUP only ask the run to stop. A second SIGINT or SIGUSR1,
/// three seconds or more after the first, ends the process at once.
void listen();
/// The number of the signal that came, or 0.
int received();
/// Whether it came so long ago that the run should no longer wait for the step under way.
bool is_overdue();
/// "SIGTERM"
const char* name(int signal);

/// Guards work that leaves nothing to save. If a signal becomes overdue meanwhile, another thread calls
/// `last_words` on the root and ends the process, wherever that work is.
class QuickExit {
 public:
  explicit QuickExit(std::function<void()> last_words);
  ~QuickExit();
  QuickExit(const QuickExit&) = delete;
  QuickExit& operator=(const QuickExit&) = delete;

 private:
  std::promise<void> work_has_ended_;
  std::thread watcher_;
};

}  // namespace kaup::signals
