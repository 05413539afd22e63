cmake_minimum_required(VERSION 3.18)
set(CMAKE_BUILD_TYPE Release CACHE STRING "The flavour of deal.II that wavebound was built with")
find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
deal_ii_initialize_cached_variables()
project(vibrating_membrane CXX)
find_package(wavebound REQUIRED)

add_executable(vibrating_membrane vibrating_membrane.cc)
target_link_libraries(vibrating_membrane wavebound::wavebound)
deal_ii_setup_target(vibrating_membrane)
# The work is done inside the libraries, so this only shortens the build.
target_compile_options(vibrating_membrane PRIVATE -Og -g0)
