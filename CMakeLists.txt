# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.19)
project(
  gr-mnn
  VERSION 1.4.0
  DESCRIPTION "Line spectral estimation for GNU Radio with a model-based neural network"
  LANGUAGES CXX C)

option(MNN_TESTS "Build the tests" OFF)
option(MNN_BENCHMARKS "Build the benchmarks" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(MSVC)
  add_compile_options(/W3 /utf-8)
  add_compile_definitions(_USE_MATH_DEFINES NOMINMAX)
else()
  add_compile_options(-Wall -Wextra -fno-math-errno $<$<CXX_COMPILER_ID:GNU>:-Wno-psabi>)
endif()

# In a conda environment, that is where GNU Radio is and where Companion looks.
if(DEFINED ENV{CONDA_PREFIX} AND NOT DEFINED ENV{CONDA_BUILD})
  file(TO_CMAKE_PATH "$ENV{CONDA_PREFIX}" conda_prefix)
  list(APPEND CMAKE_PREFIX_PATH ${conda_prefix})
  if(CMAKE_INSTALL_PREFIX_INITIALIZED_TO_DEFAULT AND EXISTS ${conda_prefix}/include/gnuradio)
    set(CMAKE_INSTALL_PREFIX ${conda_prefix} CACHE PATH "Where to install" FORCE)
  endif()
endif()

# Otherwise GNU Radio's package asks for Boost.Test, which this project does not use.
set(ENABLE_TESTING OFF CACHE BOOL "Unused; see MNN_TESTS")
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft filter)
find_package(Boost REQUIRED NO_MODULE)
find_package(FFTW3f REQUIRED)
# GNU Radio's module for FFTW checks no version, so look for what came with 3.3.9.
include(CheckSymbolExists)
set(CMAKE_REQUIRED_LIBRARIES fftw3f::fftw3f)
check_symbol_exists(fftwf_planner_nthreads fftw3.h MNN_HAVE_FFTW_3_3_9)
unset(CMAKE_REQUIRED_LIBRARIES)
if(NOT MNN_HAVE_FFTW_3_3_9)
  unset(MNN_HAVE_FFTW_3_3_9 CACHE)
  message(FATAL_ERROR "gr-mnn needs FFTW 3.3.9 or later, in single precision and with threads")
endif()
find_package(Eigen3 REQUIRED NO_MODULE) # 3.3 or later; to ask for that would refuse version 5
find_package(hwy 1.0 REQUIRED)
find_package(Threads REQUIRED)

include(GNUInstallDirs)
include(cmake/layout.cmake)

if(MNN_TESTS)
  enable_testing()
endif()
add_subdirectory(lib)
add_subdirectory(grc)
if(ENABLE_PYTHON)
  include(cmake/pybind.cmake)
  add_subdirectory(python/mnn)
endif()
include(cmake/package.cmake)

find_package(Doxygen QUIET)
if(DOXYGEN_FOUND)
  set(DOXYGEN_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/docs)
  set(DOXYGEN_STRIP_FROM_INC_PATH ${PROJECT_SOURCE_DIR}/include)
  set(DOXYGEN_STRIP_FROM_PATH ${PROJECT_SOURCE_DIR}/include)
  set(DOXYGEN_MACRO_EXPANSION YES)
  set(DOXYGEN_PREDEFINED MNN_API=)
  set(DOXYGEN_EXTRACT_ALL YES)
  set(DOXYGEN_QT_AUTOBRIEF YES)
  set(DOXYGEN_QUIET YES)
  set(DOXYGEN_WARN_AS_ERROR FAIL_ON_WARNINGS)
  set(DOXYGEN_WARN_IF_INCOMPLETE_DOC NO)
  doxygen_add_docs(doxygen include COMMENT "Writing the API's pages to docs/html")
endif()
