# SPDX-License-Identifier: GPL-3.0-or-later
set(package ${MNN_PYTHON_DIR}/gnuradio/mnn)
file(RELATIVE_PATH to_library /${package} /${CMAKE_INSTALL_LIBDIR})

pybind11_add_module(
  _native MODULE NO_EXTRAS
  bindings/module.cc
  bindings/analysis.cc
  bindings/antennas.cc
  bindings/blocks.cc
  bindings/distortion.cc
  bindings/estimator.cc
  bindings/monitor.cc
  bindings/options.cc
  bindings/phase_noise.cc
  bindings/spectrum.cc
  bindings/tracker.cc)
target_link_libraries(_native PRIVATE gnuradio-mnn)
target_include_directories(_native PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_compile_definitions(_native PRIVATE MNN_VERSION="${PROJECT_VERSION}"
                                           ${MNN_PYBIND_DEFINITIONS})
set_target_properties(
  _native PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${MNN_STAGE}/python/gnuradio/mnn
                     INSTALL_RPATH "$<IF:$<PLATFORM_ID:Darwin>,@loader_path,$ORIGIN>/${to_library}")
install(TARGETS _native DESTINATION ${package})

file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py *.pyi py.typed)
list(FILTER sources EXCLUDE REGEX "^tests/")
mnn_ship(TARGET python-sources STAGE python/gnuradio/mnn INSTALL ${package} FILES ${sources})

if(MNN_TESTS)
  find_program(XVFB_RUN xvfb-run)
  if(XVFB_RUN)
    set(display ${XVFB_RUN} -a)
  else()
    set(display ${CMAKE_COMMAND} -E env QT_QPA_PLATFORM=offscreen)
  endif()
  file(GLOB tests CONFIGURE_DEPENDS tests/qa_*.py)
  foreach(test IN LISTS tests)
    get_filename_component(name ${test} NAME_WE)
    add_test(
      NAME ${name}
      COMMAND ${CMAKE_COMMAND} -E env "PATH=${MNN_STAGE}/bin:$ENV{PATH}"
              PYTHONPATH=${MNN_STAGE}/python GRC_BLOCKS_PATH=${MNN_STAGE}/grc
              MNN_BUILD=${PROJECT_BINARY_DIR} ${display} ${PYTHON_EXECUTABLE} -m pytest ${test}
      WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  endforeach()
endif()
