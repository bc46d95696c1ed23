add_library(gnuradio-rateless SHARED
    burst_modulator.cc
    burst_receiver.cc
    burst_tag.cc
    elastic_buffer.cc
    mapper.cc
    rational_resampler.cc
    soft_demapper.cc
    symbol_block.cc)
target_include_directories(gnuradio-rateless PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(gnuradio-rateless PUBLIC gnuradio::gnuradio-runtime PRIVATE rateless-phy)
set_target_properties(gnuradio-rateless PROPERTIES DEFINE_SYMBOL gnuradio_rateless_EXPORTS)

include(${PROJECT_SOURCE_DIR}/cmake/InstallLibrary.cmake)
