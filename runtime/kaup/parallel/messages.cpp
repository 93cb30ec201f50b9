#include "kaup/parallel/messages.hpp"

#include "kaup/parallel/world.hpp"

#ifdef KAUP_HAS_MPI
#include <mpi.h>
#endif

namespace kaup::world {

void exchange([[maybe_unused]] const Mail& outgoing, [[maybe_unused]] Mail& incoming) {
#ifdef KAUP_HAS_MPI
  std::vector<MPI_Request> requests;
  requests.reserve(outgoing.size() + incoming.size());
  for (auto& [from, values] : incoming) {
    MPI_Irecv(values.data(), static_cast<int>(values.size()), MPI_DOUBLE, from, 0, MPI_COMM_WORLD,
              &requests.emplace_back());
  }
  for (const auto& [to, values] : outgoing) {
    MPI_Isend(values.data(), static_cast<int>(values.size()), MPI_DOUBLE, to, 0, MPI_COMM_WORLD,
              &requests.emplace_back());
  }
  std::vector<MPI_Status> statuses(requests.size());
  if (!requests.empty()) {
    MPI_Waitall(static_cast<int>(requests.size()), requests.data(), statuses.data());
  }
#endif
}

std::vector<double> gather_everywhere(std::span<const double> values) {
  std::vector<double> all = gather(values);
  auto count = static_cast<double>(all.size());
  broadcast({&count, 1});
  all.resize(static_cast<std::size_t>(count));
  broadcast(all);
  return all;
}

}  // namespace kaup::world
