add_library(rateless-fec STATIC
    constellation.cc
    crc.cc
    decoder.cc
    degree_sequence.cc
    encoder.cc
    evolution/density_evolution.cc
    evolution/density_grid.cc
    fixed_point.cc
    joint_graph.cc
    lt_graph.cc
    precode.cc
    raptor_code.cc
    simd_target.cc
    soft_bits.cc
    sum_product.cc)
target_include_directories(rateless-fec PUBLIC
    ${PROJECT_SOURCE_DIR}/lib ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(rateless-fec PRIVATE hwy::hwy ZLIB::ZLIB)
