# find_package(gnuradio-rateless) defines the target gnuradio::gnuradio-rateless.

include(CMakeFindDependencyMacro)
if(NOT TARGET gnuradio::gnuradio-runtime)
    find_dependency(Gnuradio 3.10)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-ratelessTargets.cmake)
