add_python_extension(_packets bindings/packets.cc)
target_link_libraries(_packets PRIVATE rateless-packets rateless-turbo)
set(extensions _packets)

if(ITPP_FOUND)
    add_python_extension(_itpp_turbo bindings/itpp_turbo.cc)
    target_link_libraries(_itpp_turbo PRIVATE PkgConfig::ITPP)
    list(APPEND extensions _itpp_turbo)
endif()

add_python_package(raptorlab/packets EXTENSIONS ${extensions})
