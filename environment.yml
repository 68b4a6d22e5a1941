# Builds, tests and runs gr-mnn; see docs/install.md.
name: gr-mnn
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python >=3.10
  - gnuradio >=3.10
  - qwt 6.3.0 *_0  # later builds are for Qt 6, and crash GNU Radio's Qt 5 sinks
  # To build. pybind11-abi keeps pybind11 to the ABI that GNU Radio was built with.
  - c-compiler
  - cxx-compiler
  - cmake
  - ninja
  - pkg-config
  - pybind11
  - pybind11-abi
  - libboost-devel
  - gmp
  - eigen
  - fftw
  - libhwy
  - volk
  # To run
  - matplotlib-base
  - numpy
  - pyqt
  - pyqtgraph
  - beautifulsoup4
  - python-dateutil
  - pysoundfile
  - scipy
  - tqdm
  # To test
  - cppunit
  - doxygen
  - hypothesis
  - mypy
  - pandas
  - pytest
  - pytest-timeout
  - pytest-xdist
