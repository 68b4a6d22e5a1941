# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(find_lines LANGUAGES CXX C)

find_package(gnuradio-mnn REQUIRED)
add_executable(find_lines find_lines.cc)
target_link_libraries(find_lines PRIVATE gnuradio::gnuradio-mnn)
