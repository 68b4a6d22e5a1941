title: gr-mnn
version: 1.4.0
brief: Finds the tones in a signal, far finer than an FFT bin, live and with no tuning
tags:
  - spectral estimation
  - frequency estimation
  - super-resolution
  - tone detection
  - notch filter
  - direction finding
  - distortion measurement
author:
  - The gr-mnn project
copyright_owner:
  - The gr-mnn project
license: GPL-3.0-or-later
gr_supported_version: v3.10
dependencies:
  - gnuradio (>= 3.10)
  - Boost
  - Eigen
  - FFTW
  - Highway
  - VOLK
description: |-
  gr-mnn reports how many tones a signal has, at what frequencies, how strong and how certain.
  It tells who was on a band and when, from a recording or live. It has blocks to zoom in on, estimate, track, display,
  log and notch tones, to find their bearings and to measure distortion. There are also a C++ and
  Python library, and the command `mnn_analyze`. It implements the model-based neural network of Jiang, Zhang and
  Zhang (arXiv 2202.06485).
