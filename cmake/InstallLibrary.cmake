# Installs the blocks' library: privately in a wheel, or else with what a C++ program needs.

if(SKBUILD)
    install(TARGETS gnuradio-rateless DESTINATION gnuradio/rateless)
    return()
endif()

set_target_properties(gnuradio-rateless PROPERTIES
    VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR})
install(TARGETS gnuradio-rateless EXPORT gnuradio-ratelessTargets)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/gnuradio TYPE INCLUDE)

include(CMakePackageConfigHelpers)
set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-rateless)
write_basic_package_version_file(gnuradio-ratelessConfigVersion.cmake
                                 COMPATIBILITY SameMajorVersion)
install(EXPORT gnuradio-ratelessTargets NAMESPACE gnuradio:: DESTINATION ${config_dir})
install(FILES ${CMAKE_CURRENT_LIST_DIR}/gnuradio-ratelessConfig.cmake
              ${CMAKE_CURRENT_BINARY_DIR}/gnuradio-ratelessConfigVersion.cmake
        DESTINATION ${config_dir})
