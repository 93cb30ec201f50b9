include(cmake/dependencies.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS kaup/*.cpp)
add_library(kaup_runtime STATIC ${sources})
add_library(kaup::runtime ALIAS kaup_runtime)
target_include_directories(kaup_runtime PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>)
target_compile_features(kaup_runtime PUBLIC cxx_std_20)
target_compile_definitions(kaup_runtime PRIVATE KAUP_VERSION="${PROJECT_VERSION}")
# Neither flag changes a result or hides a NaN; they let sqrt and selections become vector instructions.
target_compile_options(kaup_runtime PUBLIC -fno-math-errno -fno-trapping-math -ffp-contract=fast
                       "$<BUILD_INTERFACE:-Wall;-Wextra>")
target_link_libraries(kaup_runtime PUBLIC OpenMP::OpenMP_CXX fmt::fmt xsimd
                      PRIVATE xtensor Eigen3::Eigen tomlplusplus::tomlplusplus CLI11::CLI11 HDF5::HDF5
                              nlohmann_json::nlohmann_json)
if(KAUP_NATIVE)
  target_compile_options(kaup_runtime PUBLIC -march=native)
endif()
if(KAUP_WERROR)
  target_compile_options(kaup_runtime PUBLIC $<BUILD_INTERFACE:-Werror>)
endif()
if(KAUP_SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_options(kaup_runtime PUBLIC ${sanitizers} -O1 -g1 -fno-omit-frame-pointer)
  target_link_options(kaup_runtime PUBLIC ${sanitizers})
endif()

if(KAUP_MPI AND MPI_FOUND AND HDF5_IS_PARALLEL)
  set(KAUP_HAS_MPI ON)
  set(mpiexec ${MPIEXEC_EXECUTABLE})
  target_compile_definitions(kaup_runtime PRIVATE KAUP_HAS_MPI)
  target_link_libraries(kaup_runtime PRIVATE MPI::MPI_CXX)
else()
  set(KAUP_HAS_MPI OFF)
  set(mpiexec "")
endif()
message(STATUS "Kaup runs on several ranks: ${KAUP_HAS_MPI}")
file(WRITE ${PROJECT_BINARY_DIR}/mpiexec.txt "${mpiexec}") # for `kaup run --ranks`

# Only the numerics are worth the time that full optimisation takes. They are compiled file by file.
kaup_compile_by_folder(kaup_runtime)
target_compile_options(kaup_runtime PRIVATE $<$<CONFIG:Release>:-O1>)
list(FILTER sources EXCLUDE REGEX "/kaup/(app|io|params)/[^/]*$")
set_source_files_properties(${sources} kaup/io/checksum.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                            COMPILE_OPTIONS $<$<AND:$<CONFIG:Release>,$<NOT:$<BOOL:${KAUP_SANITIZE}>>>:-O3>)

add_library(kaup_main_default STATIC mains/default_main.cpp)
target_link_libraries(kaup_main_default PUBLIC kaup::runtime)

add_executable(kaup-params mains/params_main.cpp)
target_compile_options(kaup-params PRIVATE -O0)
target_link_libraries(kaup-params PRIVATE kaup::runtime nlohmann_json::nlohmann_json)
install(TARGETS kaup-params)

include(cmake/install.cmake)
