"""The recipe of the shipped solvers and the runtime, for Spack 1. Untried: no test builds with it."""

from spack.package import depends_on, variant, version
from spack_repo.builtin.build_systems.cmake import CMakePackage


class Kaup(CMakePackage):
    """C++ solvers for PDEs written in SymPy. Build it from a checkout with `spack dev-build`."""

    has_code = False

    version("0.3.0")

    variant("mpi", default=True, description="Run on several ranks")

    depends_on("c", type="build")
    depends_on("cxx", type="build")
    depends_on("cmake@3.22:", type="build")
    depends_on("boost")
    depends_on("cli11")
    depends_on("eigen@3.4:")
    depends_on("fmt")
    depends_on("hdf5+mpi", when="+mpi")
    depends_on("hdf5~mpi", when="~mpi")
    depends_on("mpi", when="+mpi")
    depends_on("nlohmann-json")
    depends_on("tomlplusplus")
    depends_on("xsimd")
    depends_on("xtensor")

    def cmake_args(self) -> list[str]:
        return [
            self.define_from_variant("KAUP_MPI", "mpi"),
            self.define("KAUP_NATIVE", False),  # Spack's compiler wrapper sets the target
            self.define("KAUP_TESTS", False),
        ]
