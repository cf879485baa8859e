# With UATAP_BUNDLE, cmake --install fills one flat folder that works wherever it is copied: the
# native part of the wheel and of the NuGet package. Both are zip files, which hold no symlinks.
set(bundled uatap uatap_record ${modules})
list(TRANSFORM bundled APPEND _shared)
list(APPEND bundled uatap_cli)

# .NET looks for libuatap.so, so that has to be the soname too.
set_property(TARGET uatap_shared uatap_record_shared PROPERTY SOVERSION)
if(CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF")
  set_property(TARGET ${bundled} PROPERTY INSTALL_RPATH "$ORIGIN")
endif()
# Naming a place for import libraries, and never installing that component, leaves them out.
install(TARGETS ${bundled} RUNTIME DESTINATION . LIBRARY DESTINATION . NAMELINK_SKIP
        ARCHIVE DESTINATION . COMPONENT import_libraries EXCLUDE_FROM_ALL)

# A static dependency is already inside our files. A shared one is copied under its own soname, so
# that a process which has it loaded keeps to one copy. Two of SQLite do not see each other's locks.
foreach(library ${UATAP_MBEDCRYPTO_LIBRARY} ${UATAP_MBEDX509_LIBRARY} ${SQLite3_LIBRARY})
  if(library MATCHES "\\.so(\\.[0-9]+)*$")
    execute_process(COMMAND ${CMAKE_OBJDUMP} -p ${library} OUTPUT_VARIABLE headers)
    if(NOT headers MATCHES "SONAME +([^\n]+)")
      message(FATAL_ERROR "objdump cannot tell the soname of ${library}. Install binutils.")
    endif()
    get_filename_component(file ${library} REALPATH)
    install(PROGRAMS ${file} DESTINATION . RENAME ${CMAKE_MATCH_1})
  endif()
endforeach()

# Copies a licence from where Debian, Fedora, Arch or vcpkg keep it. SQLite has none to copy.
function(uatap_bundle_licence name)
  string(MAKE_C_IDENTIFIER "UATAP_${name}_LICENCE" found)
  string(TOUPPER ${found} found)
  find_file(${found} NAMES ${ARGN} PATHS ${CMAKE_PREFIX_PATH} /usr/local /usr PATH_SUFFIXES share
            NO_DEFAULT_PATH CMAKE_FIND_ROOT_PATH_BOTH)
  if(${found})
    get_filename_component(file ${${found}} REALPATH)
    install(FILES ${file} DESTINATION licenses RENAME ${name}.txt)
  else()
    message(WARNING "The bundle lacks the licence of ${name}. To pass it on, set ${found}.")
  endif()
endfunction()

install(FILES ${PROJECT_SOURCE_DIR}/LICENSE DESTINATION licenses RENAME uatap.txt)
uatap_bundle_licence(mbedtls doc/libmbedtls-dev/copyright licenses/mbedtls/LICENSE
                     mbedtls/copyright)
if(MINGW)
  uatap_bundle_licence(mingw-w64 doc/mingw-w64-common/copyright licenses/crt/COPYING)
endif()
# Debian's notice for mbedtls only points to this text.
if(UATAP_MBEDTLS_LICENCE MATCHES "libmbedtls-dev")
  uatap_bundle_licence(Apache-2.0 common-licenses/Apache-2.0)
endif()
