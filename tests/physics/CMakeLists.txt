file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(physics_tests ${sources})
set_target_properties(physics_tests PROPERTIES UNITY_BUILD ON
                      UNITY_BUILD_CODE_BEFORE_INCLUDE "// NOLINTNEXTLINE(bugprone-suspicious-include)")
target_link_libraries(physics_tests PRIVATE kaup_test_main kaup_physics kaup_star_odes)
add_test(NAME physics COMMAND physics_tests)
