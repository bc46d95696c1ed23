add_library(rateless-turbo STATIC max_log_map.cc turbo_code.cc turbo_decoder.cc)
target_link_libraries(rateless-turbo PUBLIC rateless-fec PRIVATE hwy::hwy)

# Lets the quantiser be vectorised.
target_compile_options(rateless-turbo PRIVATE -fno-trapping-math)
