file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(physics_tests ${sources})
target_link_libraries(physics_tests PRIVATE kaup_test_main kaup_physics kaup_star_odes)
add_test(NAME physics COMMAND physics_tests)
