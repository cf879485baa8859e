include(package/mbedtls.cmake)
if(NOT TARGET uatap::mbedtls)
  message(FATAL_ERROR "uatap needs mbedtls 2.28 or 3.6. On Debian: apt install libmbedtls-dev")
endif()
include(package/libraries.cmake)

# What code of this project is compiled with. Users see none of it.
add_library(uatap_internal INTERFACE)
target_include_directories(uatap_internal INTERFACE ${PROJECT_SOURCE_DIR}/include
                                                    ${PROJECT_SOURCE_DIR}/src)
if(WIN32)
  include(package/windows.cmake)
  set(system win32)
  set(other_system posix)
else()
  target_compile_definitions(uatap_internal INTERFACE _POSIX_C_SOURCE=200809L _FILE_OFFSET_BITS=64
                                                      _TIME_BITS=64)
  find_package(Threads REQUIRED)
  set(system_libraries Threads::Threads)
  set(system posix)
  set(other_system win32)
endif()
if(NOT MSVC)
  target_compile_options(uatap_internal INTERFACE -ffunction-sections -fdata-sections)
endif()

# Sets `variable` to the C files that the given folders of src have for this system.
function(uatap_sources variable)
  list(TRANSFORM ARGN REPLACE ".+" "${PROJECT_SOURCE_DIR}/src/\\0/*.c")
  file(GLOB_RECURSE found CONFIGURE_DEPENDS ${ARGN})
  list(FILTER found EXCLUDE REGEX "(/os/main_[a-z0-9]+|_${other_system})\\.c$")
  set(${variable} ${found} PARENT_SCOPE)
endfunction()

# A Release build makes these files small, but for those that each value passes through.
function(uatap_tune_for_size)
  if(MSVC)
    return()
  endif()
  set(hot "base/(arena|buffer|csv|date|escape|json|number)"
          "codec/(batch|decode|input|node_id|node_id_text|pack|scalar_text|value|value_format)"
          "session/(attribute|bulk)" "services/(history|item|read|resolver)")
  list(JOIN hot "|" hot)
  foreach(source ${ARGN})
    set(flags -Os)
    if(source MATCHES "/src/(${hot})\\.c$")
      set(flags -O2)
    endif()
    # Nothing unwinds through the library. Other kinds of build keep the tables, for backtraces.
    if(NOT WIN32)
      list(APPEND flags -fno-asynchronous-unwind-tables -fno-unwind-tables)
    endif()
    set_property(SOURCE ${source} APPEND PROPERTY COMPILE_OPTIONS "$<$<CONFIG:Release>:${flags}>")
  endforeach()
endfunction()

# base and os: each artifact takes what it uses of them, as a private copy.
uatap_sources(support_sources base os)
uatap_add_part(uatap_support SOURCES ${support_sources} USES uatap_internal ${system_libraries})

include(GNUInstallDirs)
file(RELATIVE_PATH from_command ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_property(SOURCE os/library_posix.c PROPERTY COMPILE_DEFINITIONS
             UATAP_LIBRARIES_FROM_COMMAND="${from_command}")

uatap_sources(core_sources codec crypto channel session services client)
uatap_add_part(uatap_core SOURCES ${core_sources} USES uatap::mbedtls uatap_support)
uatap_tune_for_size(${support_sources} ${core_sources})
uatap_add_library(uatap EXPORT uatap PART uatap_core USES uatap::mbedtls ${system_libraries})

if(UATAP_RECORDER)
  find_package(SQLite3)
  if(NOT SQLite3_FOUND)
    message(FATAL_ERROR "The recorder needs SQLite. On Debian: apt install libsqlite3-dev")
  endif()
  uatap_sources(record_sources archive recorder sinks)
  list(FILTER record_sources EXCLUDE REGEX /src/sinks/modules/)
  if(NOT WIN32)
    set(math_library m)
  endif()
  uatap_add_part(uatap_record_core SOURCES ${record_sources}
                 USES uatap_core SQLite::SQLite3 ${math_library} ${CMAKE_DL_LIBS})
  uatap_add_library(uatap_record EXPORT record PART uatap_record_core ABOVE uatap
                    USES SQLite::SQLite3 ${system_libraries} ${math_library} ${CMAKE_DL_LIBS})

  include(package/modules.cmake)

  # Linked as a user's program would be, so that it cannot reach the libraries' internals.
  uatap_sources(cli_sources cli)
  add_executable(uatap_cli ${cli_sources} os/main_${system}.c)
  set_target_properties(uatap_cli PROPERTIES OUTPUT_NAME uatap
                                             RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  target_link_libraries(uatap_cli PRIVATE uatap::record$<$<NOT:$<BOOL:${UATAP_BUNDLE}>>:_static>
                                          uatap_support)
  target_link_options(uatap_cli PRIVATE ${drop_unused_code})
  add_dependencies(uatap_cli uatap_modules)
  if(MINGW)
    target_link_options(uatap_cli PRIVATE -municode)
  endif()
endif()

if(WIN32)
  uatap_shape_for_windows(uatap "uatap_[a-z0-9_]+" uatap.h)
  if(UATAP_RECORDER)
    uatap_shape_for_windows(uatap_record "uatap_[a-z0-9_]+" record.h archive.h)
  endif()
  foreach(module ${modules})
    uatap_shape_for_windows(${module} ${module}_sink modules.h)
  endforeach()
endif()

if(UATAP_BUNDLE)
  include(package/bundle.cmake)
elseif(UATAP_INSTALL)
  include(package/install.cmake)
endif()
