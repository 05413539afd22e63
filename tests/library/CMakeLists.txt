# A deal.II program of its own, built against an installed wavebound.
cmake_minimum_required(VERSION 3.18)
set(CMAKE_BUILD_TYPE Release CACHE STRING "")
find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
deal_ii_initialize_cached_variables()
project(membrane CXX)
find_package(wavebound REQUIRED)

add_executable(membrane membrane.cc)
target_link_libraries(membrane wavebound::wavebound)
deal_ii_setup_target(membrane)
target_compile_options(membrane PRIVATE -O0 -g0)
