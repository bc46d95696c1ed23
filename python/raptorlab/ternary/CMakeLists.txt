add_python_extension(_native bindings/native.cc)
target_link_libraries(_native PRIVATE rateless-ternary)

add_python_package(raptorlab/ternary EXTENSIONS _native)
