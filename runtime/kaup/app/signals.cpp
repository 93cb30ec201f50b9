#include "kaup/app/signals.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <csignal>
#include <ctime>

namespace kaup::signals {
namespace {

struct Signal {
  int number;
  const char* name;
};

constexpr std::array stop_signals{Signal{SIGINT, "SIGINT"}, Signal{SIGTERM, "SIGTERM"},
                                  Signal{SIGUSR1, "SIGUSR1"}, Signal{SIGHUP, "SIGHUP"}};
// One Ctrl-C can arrive twice, from the terminal and from a parent that passes it on.
constexpr std::time_t seconds_to_insist = 3;

std::atomic<int> last_signal{0};
std::atomic<std::time_t> first_time{0};

void on_signal(int number) {
  if (last_signal.exchange(number) == 0) {
    first_time = std::time(nullptr);
  } else if (number == SIGINT && first_time > 0 && std::time(nullptr) - first_time >= seconds_to_insist) {
    std::signal(SIGINT, SIG_DFL);
    std::raise(SIGINT);
  }
}

}  // namespace

void listen() {
  for (const Signal& signal : stop_signals) {
    if (std::signal(signal.number, on_signal) == SIG_IGN && signal.number == SIGHUP) {
      std::signal(SIGHUP, SIG_IGN);  // under nohup
    }
  }
  // A write past a quota, or to a closed pipe, should fail and not kill.
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
}

int received() { return last_signal; }

const char* name(int signal) { return std::ranges::find(stop_signals, signal, &Signal::number)->name; }

}  // namespace kaup::signals
