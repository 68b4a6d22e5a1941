# SPDX-License-Identifier: GPL-3.0-or-later
find_package(benchmark REQUIRED)

add_executable(mnn_bench main.cc analyses.cc flowgraph.cc nomp.cc receivers.cc speed.cc
                         streams.cc worst_case.cc)
target_link_libraries(mnn_bench PRIVATE mnn-objects gnuradio::gnuradio-blocks
                                        gnuradio::gnuradio-filter benchmark::benchmark)
