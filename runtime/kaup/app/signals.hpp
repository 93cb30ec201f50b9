#pragma once

namespace kaup::signals {

/// From now on SIGINT, SIGTERM, SIGUSR1 and SIGHUP only ask the run to stop. A second SIGINT, three seconds
/// or more after the first, ends the process at once.
void listen();
/// The number of the signal that came, or 0.
int received();
/// "SIGTERM"
const char* name(int signal);

}  // namespace kaup::signals
