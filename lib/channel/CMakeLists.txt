add_library(rateless-channel STATIC gaussian_noise.cc)
target_include_directories(rateless-channel PUBLIC ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(rateless-channel PRIVATE hwy::hwy)
