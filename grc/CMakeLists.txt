# SPDX-License-Identifier: GPL-3.0-or-later
# The estimating blocks share their options. In a file that ends in .in, @name@ stands for
# shared/name.txt.
file(GLOB parts CONFIGURE_DEPENDS shared/*.txt)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${parts})
foreach(part IN LISTS parts)
  get_filename_component(name ${part} NAME_WE)
  file(READ ${part} text)
  string(REGEX REPLACE "\n$" "" ${name} "${text}")
endforeach()

file(GLOB definitions CONFIGURE_DEPENDS *.yml *.yml.in)
foreach(definition IN LISTS definitions)
  get_filename_component(name ${definition} NAME_WE)
  configure_file(${definition} ${MNN_STAGE}/grc/${name}.block.yml @ONLY)
  install(FILES ${MNN_STAGE}/grc/${name}.block.yml
          DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
endforeach()
