add_python_extension(raptorlab/packets _packets bindings/packets.cc)
target_link_libraries(_packets PRIVATE rateless-packets rateless-turbo)

if(ITPP_FOUND)
    add_python_extension(raptorlab/packets _itpp_turbo bindings/itpp_turbo.cc)
    target_link_libraries(_itpp_turbo PRIVATE PkgConfig::ITPP)
endif()
