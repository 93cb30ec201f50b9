find_package(doctest REQUIRED)

add_library(kaup_test_main OBJECT main.cpp)
target_link_libraries(kaup_test_main PUBLIC doctest::doctest)

file(GLOB_RECURSE runtime_tests CONFIGURE_DEPENDS runtime/*.cpp)
add_executable(runtime_tests ${runtime_tests})
target_link_libraries(runtime_tests PRIVATE kaup_test_main kaup::runtime)
add_test(NAME runtime COMMAND runtime_tests)

if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/physics/CMakeLists.txt)
  add_subdirectory(physics)
endif()
