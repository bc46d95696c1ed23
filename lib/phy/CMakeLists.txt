add_library(rateless-phy STATIC
    baseband.cc
    burst_demodulator.cc
    burst_finder.cc
    burst_format.cc
    channel_tracker.cc
    convolutional_code.cc
    equalizer.cc
    header_code.cc
    matched_filter.cc
    preamble_detector.cc
    preamble_screen.cc
    pulse.cc
    signal_loops.cc
    smoother.cc
    timing_estimator.cc)
target_link_libraries(rateless-phy
    PUBLIC rateless-fec gnuradio::gnuradio-fft
    PRIVATE Eigen3::Eigen hwy::hwy Volk::volk ZLIB::ZLIB)

# Lets complex products be vectorised. NaN still spreads through them, which the receiver needs.
target_compile_options(rateless-phy PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
