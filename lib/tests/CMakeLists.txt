# SPDX-License-Identifier: GPL-3.0-or-later
find_package(PkgConfig REQUIRED)
pkg_check_modules(CPPUNIT REQUIRED IMPORTED_TARGET cppunit)

# The linker would silently mix two types of one name, so all headers must compile together.
file(GLOB headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/lib ../*/*.h ../*/*/*.h)
list(FILTER headers EXCLUDE REGEX "^(bench|tests)/|-inl")
list(TRANSFORM headers REPLACE ".+" "#include \"\\0\"\n")
string(JOIN "" includes ${headers})
file(GENERATE OUTPUT all_headers.cc CONTENT "${includes}")

add_executable(mnn_tests main.cc allocation_test.cc algebra_test.cc cells_test.cc kernels_test.cc
                         network_test.cc paper_test.cc selection_test.cc threads_test.cc
                         dsp_test.cc signals_test.cc work_test.cc
                         ${CMAKE_CURRENT_BINARY_DIR}/all_headers.cc)
target_link_libraries(mnn_tests PRIVATE mnn-objects gnuradio::gnuradio-blocks PkgConfig::CPPUNIT)
# allocation_test.cc counts the calls of malloc and operator new.
target_link_options(mnn_tests PRIVATE LINKER:--wrap=malloc LINKER:--wrap=_Znwm)
add_test(NAME mnn_tests COMMAND mnn_tests)

add_executable(mnn_soak soak.cc)
target_link_libraries(mnn_soak PRIVATE gnuradio-mnn gnuradio::gnuradio-blocks)
add_test(NAME mnn_soak COMMAND mnn_soak 200000)
