add_library(rateless-packets STATIC
    dense_system.cc
    erasure_solver.cc
    gf256.cc
    packet_code.cc
    packet_decoder.cc
    packet_format.cc
    packet_receiver.cc
    packet_store.cc
    packet_table.cc
    peeling.cc
    soft_solver.cc
    sum_list.cc)
target_link_libraries(rateless-packets PUBLIC rateless-fec PRIVATE hwy::hwy)
