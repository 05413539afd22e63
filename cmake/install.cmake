# cmake --install, and the Debian package.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# A deal.II outside the system's folders is found where it was at build time.
set_target_properties(wavebound wavebound_api PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS wavebound wavebound_api)
# The dynamic loader takes the best of these that the processor can run.
foreach(tree ${WAVEBOUND_FASTER_BUILDS})
  get_filename_component(level ${tree} NAME)
  install(FILES ${tree}/libwavebound.so.0 DESTINATION ${CMAKE_INSTALL_LIBDIR}/glibc-hwcaps/${level})
endforeach()
install(PROGRAMS tools/plot TYPE BIN RENAME wavebound-plot)
install(FILES include/wavebound/api/estimators.h
        DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/wavebound/api)
install(DIRECTORY parameter_files DESTINATION ${CMAKE_INSTALL_DATADIR}/wavebound)
install(DIRECTORY doc TYPE DOC)
install(FILES README.md CITATION.cff TYPE DOC)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/wavebound)
configure_package_config_file(cmake/wavebound-config.cmake.in package/wavebound-config.cmake
  INSTALL_DESTINATION ${package_folder} PATH_VARS CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(package/wavebound-config-version.cmake
                                 COMPATIBILITY AnyNewerVersion)
install(DIRECTORY ${PROJECT_BINARY_DIR}/package/ DESTINATION ${package_folder})

configure_file(cmake/check_package.cmake.in check_package.cmake @ONLY)
set(CPACK_PROJECT_CONFIG_FILE ${PROJECT_BINARY_DIR}/check_package.cmake)
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The wavebound developers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Wave equation solver with a guaranteed error bound")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "Solves the wave equation with finite elements and explicit
time steps, in parallel, on Gmsh meshes, and bounds the error of the result.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "python3-matplotlib")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gmsh, libdeal.ii-dev, paraview")
include(CPack)
