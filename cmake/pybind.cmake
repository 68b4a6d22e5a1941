# SPDX-License-Identifier: GPL-3.0-or-later
# Finds pybind11 for GNU Radio's own Python, and checks it against GNU Radio's.

set(Python_EXECUTABLE ${PYTHON_EXECUTABLE})
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 REQUIRED)

find_program(GNURADIO_CONFIG_INFO gnuradio-config-info HINTS ${Gnuradio_DIR}/../../../bin)
execute_process(
  COMMAND ${GNURADIO_CONFIG_INFO} --pybind
  OUTPUT_VARIABLE gnuradio_pybind
  OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
# The ABI always changes with the major version. The import catches the changes within one.
if(gnuradio_pybind MATCHES "^([0-9]+)\\.[0-9]+" AND NOT CMAKE_MATCH_1 EQUAL pybind11_VERSION_MAJOR)
  message(FATAL_ERROR "GNU Radio was built with pybind11 ${gnuradio_pybind}, and cannot load "
                      "bindings made with ${pybind11_VERSION}. Install pybind11 ${gnuradio_pybind}, "
                      "delete the build folder and configure again.")
endif()

# conda-forge's GNU Radio leaves the compiler out of pybind11's ABI tag, and so must its modules.
file(READ ${Gnuradio_DIR}/GrPybind.cmake gnuradio_rules)
string(REGEX MATCHALL "PYBIND11_[A-Z_]+=\"\"" MNN_PYBIND_DEFINITIONS "${gnuradio_rules}")
list(REMOVE_DUPLICATES MNN_PYBIND_DEFINITIONS)
