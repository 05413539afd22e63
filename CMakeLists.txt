cmake_minimum_required(VERSION 3.18)

set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, or Debug for deal.II's debug library")
find_package(deal.II 9.4 QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT deal.II_FOUND)
  message(FATAL_ERROR "deal.II 9.4 or newer was not found. Install it (on Debian and Ubuntu: "
                      "libdeal.ii-dev), or set DEAL_II_DIR to where it is installed.")
endif()
foreach(feature MPI P4EST TRILINOS ZLIB)
  if(NOT DEAL_II_WITH_${feature})
    message(FATAL_ERROR "The deal.II in ${DEAL_II_PATH} was built without ${feature}. Rebuild it "
                        "with -DDEAL_II_WITH_${feature}=ON, or set DEAL_II_DIR to another one.")
  endif()
endforeach()
deal_ii_initialize_cached_variables()

project(wavebound VERSION 0.1.0 LANGUAGES CXX)

option(WAVEBOUND_NATIVE "Use the instruction set of the building machine" ON)
option(WAVEBOUND_UNITY "Compile each folder as one unit: faster to build once, slower to edit" ON)
option(WAVEBOUND_WARNINGS_AS_ERRORS "Treat compiler warnings as errors" OFF)
option(WAVEBOUND_TESTS "Configure the tests" ON)
set(WAVEBOUND_FASTER_BUILDS "" CACHE STRING
    "Build trees, named like x86-64-v3, whose library is loaded where the processor allows")

find_package(Boost CONFIG REQUIRED COMPONENTS program_options)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(nlohmann_json 3.9 REQUIRED)
find_package(ZLIB REQUIRED)
# The CMake file in Debian's package of segyio names no library.
find_library(SEGYIO_LIBRARY segyio)
find_path(SEGYIO_INCLUDE_DIR segyio/segy.h)
add_library(segyio INTERFACE IMPORTED)
if(SEGYIO_LIBRARY AND SEGYIO_INCLUDE_DIR)
  set(with_segyio 1)
  target_link_libraries(segyio INTERFACE ${SEGYIO_LIBRARY})
  target_include_directories(segyio INTERFACE ${SEGYIO_INCLUDE_DIR})
else()
  set(with_segyio 0)
  message(WARNING "segyio was not found, so this build neither reads nor writes SEG-Y. If it is "
                  "installed, add its place to CMAKE_PREFIX_PATH.")
endif()

include(cmake/targets.cmake)
string(TOUPPER ${CMAKE_BUILD_TYPE} flavour)

# Few files include deal.II. They stand apart with the switch for assertions, so that the tests can
# also build them against its debug library.
file(GLOB numerics_sources CONFIGURE_DEPENDS source/*/*.cc source/*/*/*.cc)
set(deal_ii_sources base/communicator base/timers lac/gauss mesh/distributed_mesh fe/cell_records
                    operators/algebraic_multigrid output/vtu_writer input/parameter_handler
                    base/assertions)
list(TRANSFORM deal_ii_sources REPLACE ".+" "${PROJECT_SOURCE_DIR}/source/\\0.cc")
list(REMOVE_ITEM numerics_sources ${deal_ii_sources})
list(FILTER numerics_sources EXCLUDE REGEX "/source/api/[^/]*$")
if(with_segyio)
  list(FILTER numerics_sources EXCLUDE REGEX "/without_segyio.cc$")
else()
  list(FILTER numerics_sources EXCLUDE REGEX "/(grid_)?segy.cc$")
endif()

# These kernels rely on their short loops being unrolled.
set_source_files_properties(source/lac/rows.cc source/lac/compact_matrix.cc
  source/lac/kronecker_product.cc source/time/lagged_products.cc source/time/difference_squares.cc
  source/stepping/stepper.cc source/operators/cell_loop.cc source/operators/distorted_kernels.cc
  source/operators/rectangle_kernels.cc source/stepping/step_block.cc PROPERTIES COMPILE_OPTIONS -O3)

add_library(numerics OBJECT ${numerics_sources})
wavebound_setup_target(numerics ${flavour})
wavebound_speed_up_build(numerics)
target_compile_definitions(numerics PRIVATE WAVEBOUND_VERSION="${PROJECT_VERSION}")

add_library(wavebound_library STATIC ${deal_ii_sources} $<TARGET_OBJECTS:numerics>)
wavebound_setup_target(wavebound_library ${flavour})

# The installed library exports its public interface and run_program(), and nothing else. So its
# copies of Eigen's templates, which depend on the instruction set, never meet a user's.
add_library(wavebound_api SHARED source/api/estimators.cc)
target_link_libraries(wavebound_api wavebound_library)
wavebound_setup_target(wavebound_api ${flavour})
target_link_options(wavebound_api PRIVATE
                    LINKER:--undefined=_ZN9wavebound11run_programEiPKPKc
                    LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exported_symbols.map)
set_target_properties(wavebound_api PROPERTIES OUTPUT_NAME wavebound SOVERSION 0)

add_executable(wavebound source/main.cc)
wavebound_setup_target(wavebound ${flavour})
if(WAVEBOUND_FASTER_BUILDS)
  target_link_libraries(wavebound wavebound_api)
else()
  target_link_libraries(wavebound wavebound_library)
endif()

include(cmake/install.cmake)

if(WAVEBOUND_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
