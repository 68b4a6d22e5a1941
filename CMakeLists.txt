# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.19)
project(
  gr-mnn
  VERSION 1.2.0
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
find_package(FFTW3f REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE) # 3.3 or later; to ask for that would refuse version 5
find_package(hwy 1.0 REQUIRED)
find_package(Threads REQUIRED)

include(GNUInstallDirs)
include(cmake/layout.cmake)

if(MNN_TESTS)
  enable_testing()
endif()
add_subdirectory(lib)
if(ENABLE_PYTHON)
  include(cmake/pybind.cmake)
  add_subdirectory(python/mnn)
endif()
include(cmake/package.cmake)
