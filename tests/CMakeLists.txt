# The system's Python comes first: it is the one that sees the distribution's VTK and pytest.
find_program(PYTHON python3 HINTS /usr/bin)
find_program(MPIEXEC NAMES mpirun mpiexec)
if(NOT PYTHON OR NOT MPIEXEC)
  message(WARNING "The tests need python3 and mpirun. tools/test installs them.")
  return()
endif()
add_custom_target(test_programs)
add_dependencies(test_programs wavebound wavebound_api)

find_package(GTest QUIET)
if(GTest_FOUND)
  file(GLOB unit_sources CONFIGURE_DEPENDS unit/*/*.cc)
  add_library(unit_test_objects OBJECT ${unit_sources})
  target_link_libraries(unit_test_objects GTest::gtest)
  wavebound_setup_target(unit_test_objects ${flavour})
  wavebound_speed_up_build(unit_test_objects <gtest/gtest.h>)
  target_compile_options(unit_test_objects PRIVATE -O1)
  target_compile_definitions(unit_test_objects PRIVATE WAVEBOUND_WITH_SEGYIO=${with_segyio}
                             WAVEBOUND_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")

  add_executable(unit_tests unit/main.cc $<TARGET_OBJECTS:unit_test_objects>)
  target_link_libraries(unit_tests wavebound_library GTest::gtest)
  wavebound_setup_target(unit_tests ${flavour})
  add_dependencies(test_programs unit_tests)
  set(unit_tests_file $<TARGET_FILE:unit_tests>)
else()
  message(STATUS "GoogleTest was not found, so ctest has only the tests of the whole program.")
endif()

# The program with its own assertions, and with those of deal.II's debug library where there is one.
# The tests that need it build it.
set(debug_flavour ${flavour})
if(DEBUG IN_LIST DEAL_II_BUILD_TYPES)
  set(debug_flavour DEBUG)
endif()
add_executable(wavebound_debug EXCLUDE_FROM_ALL ../source/main.cc ${deal_ii_sources}
               $<TARGET_OBJECTS:numerics>)
wavebound_setup_target(wavebound_debug ${debug_flavour})
target_compile_definitions(wavebound_debug PRIVATE WAVEBOUND_ASSERTIONS EIGEN_NO_DEBUG)
target_compile_options(wavebound_debug PRIVATE -O0)
add_dependencies(test_programs wavebound_debug)

# ctest asks pytest and GoogleTest for their cases each time that it starts.
set(entries ${CMAKE_CURRENT_BINARY_DIR}/entries.cmake)
file(GENERATE OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/discover.cmake CONTENT "
execute_process(RESULT_VARIABLE failed COMMAND [[${PYTHON}]] -B
  [[${CMAKE_CURRENT_SOURCE_DIR}/ctest_entries.py]] [[${entries}]]
  [[--cmake=${CMAKE_COMMAND}]] [[--build=${PROJECT_BINARY_DIR}]] [[--mpiexec=${MPIEXEC}]]
  [[--program=$<TARGET_FILE:wavebound>]] [[--debug-program=$<TARGET_FILE:wavebound_debug>]]
  [[--unit-tests=${unit_tests_file}]])
if(failed)
  message(FATAL_ERROR [[The tests could not be listed.]])
endif()
include([[${entries}]])
")
set_property(DIRECTORY PROPERTY TEST_INCLUDE_FILES ${CMAKE_CURRENT_BINARY_DIR}/discover.cmake)

# Not a test: tools/benchmark runs it.
add_executable(kernel_benchmark EXCLUDE_FROM_ALL benchmark/kernels.cc)
target_link_libraries(kernel_benchmark wavebound_library)
wavebound_setup_target(kernel_benchmark ${flavour})
