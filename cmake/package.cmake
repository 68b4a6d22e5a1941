# SPDX-License-Identifier: GPL-3.0-or-later
# The CMake package, the data files, `uninstall` and the Debian package.

include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-mnn)
install(EXPORT gnuradio-mnn NAMESPACE gnuradio:: FILE gnuradio-mnnTargets.cmake DESTINATION ${package_dir})
write_basic_package_version_file(gnuradio-mnnConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/gnuradio-mnnConfig.cmake ${PROJECT_BINARY_DIR}/gnuradio-mnnConfigVersion.cmake
        DESTINATION ${package_dir})

install(DIRECTORY examples/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/mnn
        USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE)
install(FILES README.md MANIFEST.yml CHANGELOG.md TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY docs TYPE DOC)
if(ENABLE_PYTHON)
  # The installed command names the Python that the bindings were built for.
  file(READ apps/mnn_analyze command)
  string(REPLACE "#!/usr/bin/env python3" "#!${PYTHON_EXECUTABLE}" command "${command}")
  file(WRITE ${MNN_STAGE}/bin/mnn_analyze "${command}")
  file(CHMOD ${MNN_STAGE}/bin/mnn_analyze PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE
       GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS apps/mnn_analyze)
  install(PROGRAMS ${MNN_STAGE}/bin/mnn_analyze TYPE BIN)
endif()

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/uninstall.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gr-mnn project")
set(CPACK_PACKAGE_DESCRIPTION
    "Blocks, a library and a command that tell which tones are in a signal:\nhow many, at what frequencies, how strong and how certain.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS_PRIVATE_DIRS ${MNN_STAGE}/lib)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cmake/debian/prerm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
math(EXPR next_python "0${Python_VERSION_MINOR} + 1")
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuradio, python3 (>= 3.${Python_VERSION_MINOR}), python3 (<< 3.${next_python}), python3-matplotlib, python3-numpy, python3-pyqt5, python3-pyqtgraph, python3-scipy, python3-bs4, python3-dateutil, python3-soundfile, python3-tqdm")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, python3-pandas")
set(CPACK_MNN_PYTHON_DIR ${MNN_PYTHON_DIR})
set(CPACK_PRE_BUILD_SCRIPTS ${PROJECT_SOURCE_DIR}/cmake/debian/move_python.cmake)
include(CPack)
