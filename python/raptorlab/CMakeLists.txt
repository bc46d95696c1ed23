add_python_extension(_fec bindings/fec.cc)
target_link_libraries(_fec PRIVATE rateless-fec)
add_python_extension(_densities bindings/densities.cc)
target_link_libraries(_densities PRIVATE rateless-fec)
set(extensions _fec _densities)

if(ITPP_FOUND)
    add_python_extension(_itpp bindings/itpp.cc)
    target_link_libraries(_itpp PRIVATE PkgConfig::ITPP)
    list(APPEND extensions _itpp)
endif()

add_python_package(raptorlab EXTENSIONS ${extensions})
