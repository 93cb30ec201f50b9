find_package(CLI11 REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(xtensor REQUIRED)

# One translation unit a folder, since parsing the headers is most of the time that these take.
add_library(kaup_physics STATIC)
set_target_properties(kaup_physics PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP
                      UNITY_BUILD_CODE_BEFORE_INCLUDE "// NOLINTNEXTLINE(bugprone-suspicious-include)")
target_include_directories(kaup_physics PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_options(kaup_physics PRIVATE $<$<CONFIG:Release>:-O2>) # -O3 would only take longer
target_link_libraries(kaup_physics PUBLIC kaup::runtime PRIVATE Eigen3::Eigen xtensor)
target_include_directories(kaup_physics SYSTEM PRIVATE ${KAUP_BOOST_HEADERS})

foreach(part cfa common horizons spherical star)
  file(GLOB sources CONFIGURE_DEPENDS ${part}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  target_sources(kaup_physics PRIVATE ${sources})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${part})
endforeach()

# GCC 12 takes the deliberately undefined vectors in its own AVX-512 header, which Eigen uses, for a mistake.
set_source_files_properties(horizons/flow.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                            COMPILE_OPTIONS "$<$<CXX_COMPILER_ID:GNU>:-Wno-uninitialized;-Wno-maybe-uninitialized>")

foreach(part cfa horizons spherical star)
  add_library(kaup_main_${part} STATIC ${part}/main.cpp)
  target_link_libraries(kaup_main_${part} PUBLIC kaup_physics)
endforeach()
target_link_libraries(kaup_main_star PRIVATE CLI11::CLI11)
target_compile_options(kaup_main_star PRIVATE $<$<CONFIG:Release>:-O1>) # a command line and nothing else
