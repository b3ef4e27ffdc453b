# CHOLMOD is optional. Only one source file depends on it, so switching it rebuilds little.
if(OCFEM_CHOLMOD)
  find_path(CHOLMOD_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse)
  find_library(CHOLMOD_LIBRARY cholmod)
endif()
if(OCFEM_CHOLMOD AND CHOLMOD_INCLUDE_DIR AND CHOLMOD_LIBRARY)
  message(STATUS "ocfem: Cholesky by CHOLMOD (${CHOLMOD_LIBRARY})")
  set_source_files_properties(cpp/ocfem/linalg/cholesky.cpp PROPERTIES
    COMPILE_DEFINITIONS OCFEM_HAS_CHOLMOD
    INCLUDE_DIRECTORIES ${CHOLMOD_INCLUDE_DIR}
    SKIP_PRECOMPILE_HEADERS ON)
  target_link_libraries(ocfem PRIVATE ${CHOLMOD_LIBRARY} ${CMAKE_DL_LIBS})
else()
  message(STATUS "ocfem: Cholesky without SuiteSparse")
endif()
