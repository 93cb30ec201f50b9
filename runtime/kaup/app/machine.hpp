#pragma once

#include <string>

/// What the computer offers. "Collective" calls need every rank.
namespace kaup::machine {

/// Bytes that one rank may use: its share of the node's memory or of its control group's limit, and no more
/// than its address space. The least over ranks. Collective.
double memory_per_rank();
/// The most bytes that this process has held.
double peak_memory();
/// The cores that this rank may use, shared with the ranks that may use the same. Collective.
int cores_per_rank();

/// "350 MB"
std::string shown_bytes(double bytes);

}  // namespace kaup::machine
