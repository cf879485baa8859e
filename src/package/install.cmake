# Rules for cmake --install. The installed tree names no absolute path, so it can be moved.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/uatap)
set(libraries uatap)
set(with_recorder 0)
set(client_only PATTERN record.h EXCLUDE PATTERN archive.h EXCLUDE PATTERN modules.h EXCLUDE)
if(UATAP_RECORDER)
  list(APPEND libraries uatap_record)
  set(with_recorder 1)
  set(client_only "")
  install(TARGETS uatap_cli)
  if(NOT WIN32)
    include(package/manual.cmake)
  endif()
  foreach(module ${modules})
    set_property(TARGET ${module}_shared APPEND PROPERTY INSTALL_RPATH "$ORIGIN")
    install(TARGETS ${module}_shared ${module}_static)
  endforeach()
  # A program's own run path does not reach the libraries that its libraries need.
  if(CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF")
    set_property(TARGET uatap_record_shared APPEND PROPERTY INSTALL_RPATH "$ORIGIN")
  endif()
endif()

install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/uatap TYPE INCLUDE ${client_only})
install(FILES ${PROJECT_SOURCE_DIR}/LICENSE DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/uatap)

file(RELATIVE_PATH pc_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH prefix_to_lib ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_LIBDIR})
file(RELATIVE_PATH prefix_to_include ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
string(REGEX REPLACE "/$" "" pc_to_prefix "${pc_to_prefix}")

set(system_flags ${CMAKE_THREAD_LIBS_INIT})
if(WIN32)
  list(JOIN system_libraries " -l" system_flags)
  string(PREPEND system_flags -l)
endif()

foreach(library ${libraries})
  install(TARGETS ${library}_shared ${library}_static EXPORT uatap-targets
          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  configure_file(package/${library}.pc.in ${library}.pc @ONLY)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${library}.pc
          DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endforeach()

configure_file(package/uatap-config.cmake.in uatap-config.cmake @ONLY)
# The ABI only grows, so any later version will do.
write_basic_package_version_file(uatap-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT uatap-targets NAMESPACE uatap:: DESTINATION ${package_dir})
install(FILES package/mbedtls.cmake ${CMAKE_CURRENT_BINARY_DIR}/uatap-config.cmake
              ${CMAKE_CURRENT_BINARY_DIR}/uatap-config-version.cmake
        DESTINATION ${package_dir})
