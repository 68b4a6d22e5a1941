# SPDX-License-Identifier: GPL-3.0-or-later
# Whatever prefix the build was made for, a package's modules go where Debian keeps them.
set(root ${CPACK_TEMPORARY_DIRECTORY}/usr)
if(NOT CPACK_MNN_PYTHON_DIR STREQUAL "lib/python3/dist-packages")
  get_filename_component(versioned ${root}/${CPACK_MNN_PYTHON_DIR} DIRECTORY)
  file(MAKE_DIRECTORY ${root}/lib/python3)
  file(RENAME ${root}/${CPACK_MNN_PYTHON_DIR} ${root}/lib/python3/dist-packages)
  if(versioned MATCHES "python3\\.[0-9]+$")
    file(REMOVE_RECURSE ${versioned})
  endif()
endif()
