add_library(gnuradio-rateless SHARED
    burst_modulator.cc
    burst_receiver.cc
    burst_tag.cc
    elastic_buffer.cc
    mapper.cc
    soft_demapper.cc
    symbol_block.cc)
target_include_directories(gnuradio-rateless PUBLIC ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(gnuradio-rateless PUBLIC gnuradio::gnuradio-runtime PRIVATE rateless-phy)
set_target_properties(gnuradio-rateless PROPERTIES
    DEFINE_SYMBOL gnuradio_rateless_EXPORTS
    VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR})

install(TARGETS gnuradio-rateless)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/gnuradio TYPE INCLUDE)
