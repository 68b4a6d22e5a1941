# SPDX-License-Identifier: GPL-3.0-or-later
# The tests and benchmarks link these objects, since the library hides its internals.
add_library(
  mnn-objects OBJECT
  analysis/allan.cc
  analysis/analyzer.cc
  analysis/band_zoom.cc
  analysis/capture.cc
  analysis/families.cc
  analysis/frame_choice.cc
  analysis/overview.cc
  analysis/pipeline.cc
  analysis/result.cc
  analysis/segment.cc
  analysis/segmenter.cc
  analysis/sparsity.cc
  analysis/stream.cc
  analysis/strike.cc
  analysis/tone_frame.cc
  analysis/whole_frame.cc
  arrays/antenna_array.cc
  arrays/plane_wave.cc
  blocks/auto_notch.cc
  blocks/clock_check.cc
  blocks/command.cc
  blocks/csv_file.cc
  blocks/distortion_meter.cc
  blocks/event_logger.cc
  blocks/frame_queue.cc
  blocks/frame_stream.cc
  blocks/line_logger.cc
  blocks/line_spectrum.cc
  blocks/line_spectrum_array.cc
  blocks/line_spectrum_stream.cc
  blocks/line_to_stream.cc
  blocks/line_tracker.cc
  blocks/live_settings.cc
  blocks/messages.cc
  blocks/monitor.cc
  blocks/monitor_messages.cc
  blocks/monitor_worker.cc
  blocks/outbox.cc
  blocks/stream_clock.cc
  blocks/tag_reader.cc
  blocks/tone_canceller.cc
  blocks/upstream.cc
  blocks/zoom.cc
  carrier/acquisition.cc
  carrier/discriminator.cc
  carrier/modulation_spectrum.cc
  carrier/phase_noise.cc
  distortion/clipping.cc
  distortion/distortion.cc
  distortion/figures.cc
  distortion/steadiness.cc
  distortion/tied_fit.cc
  distortion/weighting.cc
  dsp/band_envelopes.cc
  dsp/baseband.cc
  dsp/concealer.cc
  dsp/decimator.cc
  dsp/downconverter.cc
  dsp/fourier_transform.cc
  dsp/smoothing.cc
  dsp/spectrogram.cc
  dsp/spline.cc
  estimator/carrier.cc
  estimator/checks.cc
  estimator/engine.cc
  estimator/estimator.cc
  estimator/options.cc
  estimator/report.cc
  estimator/spectrum.cc
  estimator/synthesis.cc
  estimator/worker_pool.cc
  kernels/cells.cc
  kernels/columns.cc
  kernels/dft.cc
  kernels/fft_plan.cc
  kernels/long_fft.cc
  kernels/mixers.cc
  kernels/polar.cc
  kernels/powers.cc
  kernels/scans.cc
  kernels/spectra.cc
  kernels/waves.cc
  network/grid.cc
  network/network.cc
  network/node.cc
  network/normal_equations.cc
  network/response.cc
  network/trainer.cc
  network/whitener.cc
  noise/balance.cc
  noise/clicks.cc
  noise/floor_memory.cc
  noise/noise_estimate.cc
  noise/partition.cc
  noise/subband_noise.cc
  noise/wideband.cc
  notch/carrier_loop.cc
  notch/detector.cc
  notch/notch_bank.cc
  notch/removal.cc
  paper/algorithm.cc
  paper/dirichlet.cc
  paper/initialise.cc
  paper/least_squares.cc
  paper/momentum_trainer.cc
  paper/network.cc
  paper/rules.cc
  selection/births.cc
  selection/candidates.cc
  selection/constraints.cc
  selection/demodulator.cc
  selection/detection.cc
  selection/fitter.cc
  selection/frame_search.cc
  selection/growth.cc
  selection/initialiser.cc
  selection/prominence.cc
  selection/prony.cc
  selection/pruning.cc
  selection/refinement.cc
  selection/score.cc
  selection/screens.cc
  selection/subband_search.cc
  selection/subbands.cc
  selection/thresholds.cc
  selection/warm_start.cc
  signals/associator.cc
  signals/box.cc
  signals/box_finder.cc
  signals/box_search.cc
  signals/dependence.cc
  signals/detection.cc
  signals/edges.cc
  signals/events.cc
  signals/floor.cc
  signals/grouping.cc
  signals/known_signal.cc
  signals/modulation.cc
  signals/ownership.cc
  signals/relations.cc
  signals/seeds.cc
  signals/source.cc
  tones/detect/drifts.cc
  tones/detect/floor.cc
  tones/detect/path.cc
  tones/detect/path_finder.cc
  tones/detect/ridges.cc
  tones/link/duplicates.cc
  tones/link/history.cc
  tones/link/likelihood.cc
  tones/link/linked_track.cc
  tones/link/linker.cc
  tones/link/merging.cc
  tones/link/steps.cc
  tones/measure/autofocus.cc
  tones/measure/clusters.cc
  tones/measure/description.cc
  tones/measure/envelope.cc
  tones/measure/keying.cc
  tones/measure/line_set.cc
  tones/measure/resolve.cc
  tones/measure/selection.cc
  tones/measure/slow_waves.cc
  tones/measure/speech.cc
  tones/measure/steady_lines.cc
  tones/measure/track_segment.cc
  tones/measure/trajectory.cc
  tones/measure/weak_lines.cc
  tracker/drift_filter.cc
  tracker/tracker.cc)
target_include_directories(mnn-objects PUBLIC . ${PROJECT_SOURCE_DIR}/include)
target_compile_definitions(mnn-objects PRIVATE gnuradio_mnn_EXPORTS)
# Frames are checked for NaN on entry, so complex products need no checks of their own.
target_compile_options(mnn-objects PUBLIC $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
target_link_libraries(
  mnn-objects PUBLIC gnuradio::gnuradio-runtime gnuradio::gnuradio-blocks gnuradio::gnuradio-fft
                     gnuradio::gnuradio-filter fftw3f::fftw3f Boost::headers Eigen3::Eigen hwy::hwy Threads::Threads Volk::volk)

add_library(gnuradio-mnn SHARED)
add_library(gnuradio::gnuradio-mnn ALIAS gnuradio-mnn)
target_link_libraries(gnuradio-mnn PUBLIC gnuradio::gnuradio-runtime
                                   PRIVATE $<BUILD_INTERFACE:mnn-objects>)
target_include_directories(
  gnuradio-mnn PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                      $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(gnuradio-mnn PUBLIC cxx_std_17)
set_target_properties(gnuradio-mnn PROPERTIES VERSION ${PROJECT_VERSION}
                                              SOVERSION 5)
install(TARGETS gnuradio-mnn EXPORT gnuradio-mnn)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/ TYPE INCLUDE)

if(MNN_TESTS)
  add_subdirectory(tests)
endif()
if(MNN_BENCHMARKS)
  add_subdirectory(bench)
endif()
