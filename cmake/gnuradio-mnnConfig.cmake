# SPDX-License-Identifier: GPL-3.0-or-later
# Provides the target gnuradio::gnuradio-mnn.

include(CMakeFindDependencyMacro)
# Otherwise GNU Radio's package asks for Boost.Test.
if(NOT DEFINED ENABLE_TESTING)
  set(ENABLE_TESTING OFF CACHE BOOL "Enable testing support")
endif()
find_dependency(Gnuradio 3.10)
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-mnnTargets.cmake)
