# Eigen comes from the cmeel-eigen wheel where Python can see one, else from the system.
set(eigen_hints "")
if(Python_EXECUTABLE)
  execute_process(
    COMMAND ${Python_EXECUTABLE} -c "import sys; print(';'.join(p + '/cmeel.prefix' for p in sys.path), end='')"
    OUTPUT_VARIABLE eigen_hints)
endif()
find_package(Eigen3 REQUIRED NO_MODULE HINTS ${eigen_hints})
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "ocfem needs Eigen 3.4 or later, but found ${Eigen3_VERSION}")
endif()
