#pragma once

// Threads wait for each other many times in a step. If another program takes the core of one, they all run at
// its pace, and fewer would be faster. No result depends on their number.
namespace kaup::crowding {

/// Call between steps. Rests threads that are kept waiting for a core, and now and then tries them again.
void review();

/// How many threads the run has, the resting ones too.
int threads();

}  // namespace kaup::crowding
