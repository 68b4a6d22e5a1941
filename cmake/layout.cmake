# SPDX-License-Identifier: GPL-3.0-or-later
# Where things are built and installed. Every install path is relative to the prefix.

# The build tree has the installed layout, so that `./dev exec` needs no install step.
set(MNN_STAGE ${PROJECT_BINARY_DIR}/stage)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${MNN_STAGE}/lib)

if(ENABLE_PYTHON)
  execute_process(
    COMMAND ${PYTHON_EXECUTABLE} ${CMAKE_CURRENT_LIST_DIR}/python_dir.py ${CMAKE_INSTALL_PREFIX}
    OUTPUT_VARIABLE default_python_dir
    OUTPUT_STRIP_TRAILING_WHITESPACE)
  set(MNN_PYTHON_DIR "" CACHE STRING "Where the Python package goes, relative to the prefix")
  if(NOT MNN_PYTHON_DIR)
    set(MNN_PYTHON_DIR ${default_python_dir})
  endif()
endif()

# Copies source files into the staged tree, and installs them.
function(mnn_ship)
  cmake_parse_arguments(ARG "" "TARGET;STAGE;INSTALL" "FILES" ${ARGN})
  foreach(file IN LISTS ARG_FILES)
    set(copy ${MNN_STAGE}/${ARG_STAGE}/${file})
    add_custom_command(
      OUTPUT ${copy}
      COMMAND ${CMAKE_COMMAND} -E copy ${CMAKE_CURRENT_SOURCE_DIR}/${file} ${copy}
      DEPENDS ${file})
    list(APPEND copies ${copy})
    get_filename_component(folder ${file} DIRECTORY)
    install(FILES ${file} DESTINATION ${ARG_INSTALL}/${folder})
  endforeach()
  add_custom_target(${ARG_TARGET} ALL DEPENDS ${copies})
endfunction()
