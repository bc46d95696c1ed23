add_python_extension(raptorlab/ternary _native bindings/native.cc)
target_link_libraries(_native PRIVATE rateless-ternary)
