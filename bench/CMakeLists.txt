add_executable(ocfem-bench main.cpp cases.cpp obstacle.cpp bandwidth.cpp)
target_link_libraries(ocfem-bench PRIVATE ocfem)
set_target_properties(ocfem-bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
