add_library(rateless-packets STATIC
    erasure_solver.cc
    gf256.cc
    packet_code.cc
    packet_decoder.cc
    packet_format.cc
    packet_receiver.cc
    packet_table.cc
    peeling.cc
    soft_solver.cc)
target_link_libraries(rateless-packets PUBLIC rateless-fec PRIVATE hwy::hwy)
