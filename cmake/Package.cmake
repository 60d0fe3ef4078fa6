# Install rules, the CMake package, pdcert.pc and the CPack archive. No installed file names the prefix,
# so the tree can be moved.

include(CMakePackageConfigHelpers)

install(TARGETS pdcert_shared pdcert_static EXPORT pdcertTargets)
install(TARGETS pdcert_ma97 DESTINATION "${CMAKE_INSTALL_LIBDIR}")
install(FILES "${PDCERT_ARCHIVE}" TYPE LIB)
install(PROGRAMS "${PDCERT_PROGRAM}" TYPE BIN)
install(DIRECTORY include/ TYPE INCLUDE)
install(FILES LICENSE DESTINATION "${CMAKE_INSTALL_DATAROOTDIR}/doc/pdcert")

install(EXPORT pdcertTargets NAMESPACE pdcert:: DESTINATION "${PDCERT_INSTALL_CMAKEDIR}")
configure_package_config_file(cmake/pdcertConfig.cmake.in pdcertConfig.cmake
  INSTALL_DESTINATION "${PDCERT_INSTALL_CMAKEDIR}" PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_DATADIR)
write_basic_package_version_file(pdcertConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES "${PROJECT_BINARY_DIR}/pdcertConfig.cmake" "${PROJECT_BINARY_DIR}/pdcertConfigVersion.cmake"
        DESTINATION "${PDCERT_INSTALL_CMAKEDIR}")

file(RELATIVE_PATH pc_to_include "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(TRANSFORM PDCERT_SYSTEM_LIBRARIES PREPEND "-l" OUTPUT_VARIABLE pc_private)
list(JOIN pc_private " " pc_private)
configure_file(cmake/pdcert.pc.in pdcert.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/pdcert.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")

if(PROJECT_IS_TOP_LEVEL)
  if(WIN32)
    set(CPACK_GENERATOR ZIP)
  else()
    set(CPACK_GENERATOR TGZ)
  endif()
  set(CPACK_PACKAGE_FILE_NAME "pdcert-${PROJECT_VERSION}-${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR}")
  set(CPACK_PACKAGE_VENDOR pdcert)
  set(CPACK_RESOURCE_FILE_LICENSE "${PROJECT_SOURCE_DIR}/LICENSE")
  set(CPACK_SOURCE_GENERATOR "")
  set(CPACK_STRIP_FILES ON)
  include(CPack)
endif()
