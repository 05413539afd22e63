# The compiler settings of all targets.

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# The objects also go into the shared library.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

find_program(CCACHE ccache)
if(CCACHE)
  # The sloppiness lets it cache files that use a precompiled header.
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_SLOPPINESS=pch_defines,time_macros ${CCACHE})
endif()

# The flavour, RELEASE or DEBUG, chooses deal.II's library.
function(wavebound_setup_target target flavour)
  deal_ii_setup_target(${target} ${flavour})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/include)
  target_link_libraries(${target} Boost::program_options Eigen3::Eigen
                        nlohmann_json::nlohmann_json ZLIB::ZLIB segyio)
  target_compile_definitions(${target} PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)

  # GCC 12 reports uninitialised values inside its own AVX-512 intrinsics.
  target_compile_options(${target} PRIVATE -Wshadow -Wno-missing-braces
    $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized -Wno-uninitialized>
    $<$<BOOL:${WAVEBOUND_WARNINGS_AS_ERRORS}>:-Werror>
    $<$<BOOL:${WAVEBOUND_NATIVE}>:-march=native>)
  # These follow deal.II's own flags, whose debug information and unrolling double the build time.
  if(CMAKE_BUILD_TYPE STREQUAL Release)
    target_compile_options(${target} PRIVATE -g0 -fno-unroll-loops -fno-math-errno
      -ffp-contract=fast $<$<CXX_COMPILER_ID:GNU>:-fno-unroll-all-loops -fvect-cost-model=dynamic>)
  endif()
endfunction()

# Parsing Eigen and instantiating its products takes most of the time for each file.
function(wavebound_speed_up_build target)
  if(NOT WAVEBOUND_UNITY)
    target_precompile_headers(${target} PRIVATE <Eigen/Core> <nlohmann/json.hpp> <filesystem>
                              <mpi.h> <sstream> ${ARGN})
    return()
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source ${sources})
    get_filename_component(folder ${source} DIRECTORY)
    get_filename_component(folder ${folder} NAME)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
  endforeach()
endfunction()
