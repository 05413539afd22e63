find_package(GTest QUIET)
if(NOT GTest_FOUND)
  message(STATUS "GoogleTest was not found, so there are no tests. tools/test installs it.")
  return()
endif()
find_program(MPIEXEC NAMES mpirun mpiexec REQUIRED)
# The system's Python comes first: it is the one that sees the distribution's VTK and pytest.
find_program(PYTHON python3 HINTS /usr/bin REQUIRED)

file(GLOB unit_sources CONFIGURE_DEPENDS unit/*/*.cc)
add_library(unit_test_objects OBJECT ${unit_sources})
target_link_libraries(unit_test_objects GTest::gtest)
wavebound_setup_target(unit_test_objects ${flavour})
wavebound_speed_up_build(unit_test_objects <gtest/gtest.h>)
target_compile_options(unit_test_objects PRIVATE -O1)
target_compile_definitions(unit_test_objects PRIVATE
                           WAVEBOUND_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")

add_executable(unit_tests unit/main.cc $<TARGET_OBJECTS:unit_test_objects>)
target_link_libraries(unit_tests wavebound_library GTest::gtest)
wavebound_setup_target(unit_tests ${flavour})

# deal.II checks its arguments only in its debug library.
add_executable(wavebound_debug ../source/main.cc ${deal_ii_sources} $<TARGET_OBJECTS:numerics>)
wavebound_setup_target(wavebound_debug DEBUG)

add_custom_target(test_programs DEPENDS wavebound wavebound_api wavebound_debug unit_tests)

set(environment
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe PYTHONDONTWRITEBYTECODE=1
    MPIEXEC=${MPIEXEC} WAVEBOUND=$<TARGET_FILE:wavebound>
    WAVEBOUND_DEBUG=$<TARGET_FILE:wavebound_debug> WAVEBOUND_BUILD=${PROJECT_BINARY_DIR})

function(add_wavebound_test name)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 1200)
endfunction()

add_wavebound_test(unit unit_tests --gtest_brief=1)
foreach(ranks 2 3)
  add_wavebound_test(unit_on_${ranks}_ranks ${MPIEXEC} -n ${ranks} $<TARGET_FILE:unit_tests>
                     --gtest_brief=1 --gtest_filter=Parallel*)
endforeach()

file(GLOB program_tests CONFIGURE_DEPENDS program/test_*.py)
foreach(file ${program_tests})
  get_filename_component(name ${file} NAME_WE)
  string(REPLACE test_ "" name ${name})
  add_wavebound_test(${name} ${PYTHON} -m pytest -q -p no:cacheprovider ${file})
endforeach()

# Not a test: tools/benchmark runs it.
add_executable(kernel_benchmark EXCLUDE_FROM_ALL benchmark/kernels.cc)
target_link_libraries(kernel_benchmark wavebound_library)
wavebound_setup_target(kernel_benchmark ${flavour})
