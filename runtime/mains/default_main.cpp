// The main of a solver whose model has no hand-written physics.
#include "kaup/app/solver_main.hpp"
#include "kaup/kernel/model.hpp"

int main(int argc, char** argv) {
  kaup::Physics none;
  return kaup::solver_main(argc, argv, kaup::generated::model(), none);
}
