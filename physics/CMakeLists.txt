find_package(Boost REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS star/*.cpp cfa/*.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
add_library(kaup_physics STATIC ${sources})
target_include_directories(kaup_physics PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(kaup_physics PUBLIC kaup::runtime PRIVATE Boost::headers)

foreach(program cfa star)
  add_library(kaup_main_${program} STATIC ${program}/main.cpp)
  target_link_libraries(kaup_main_${program} PUBLIC kaup_physics)
endforeach()
target_link_libraries(kaup_main_star PRIVATE CLI11::CLI11)
