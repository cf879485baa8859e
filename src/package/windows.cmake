# What is different on Windows: definitions, system libraries, file names and exports.
target_compile_definitions(uatap_internal INTERFACE _WIN32_WINNT=0x0602)
set(system_libraries ws2_32 advapi32 bcrypt) # mbedtls 3 takes its entropy from bcrypt
if(MSVC)
  target_compile_definitions(uatap_internal INTERFACE _CRT_SECURE_NO_WARNINGS)
  target_compile_options(uatap_internal INTERFACE /utf-8)
  add_link_options(/INCREMENTAL:NO) # uatap.exe and uatap.dll would share uatap.ilk
else()
  # msvcrt.dll knows no %zu, prints three digits of exponent and rounds wrongly in strtod.
  target_compile_definitions(uatap_internal INTERFACE __USE_MINGW_ANSI_STDIO=1)
  # MinGW's isnan and its kin name the float form of every argument, in a branch that is not taken.
  target_compile_options(uatap_internal INTERFACE -Wno-float-conversion)
  add_link_options(-static-libgcc LINKER:--gc-sections)
endif()

# Makes `name`.dll, which exports the functions of the headers that match `pattern`. A list does
# that: with dllexport in the sources, every program that links them statically would export them.
function(uatap_shape_for_windows name pattern)
  set(exports "EXPORTS\n")
  foreach(header ${ARGN})
    set(path ${PROJECT_SOURCE_DIR}/include/uatap/${header})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${path})
    file(READ ${path} text)
    string(REGEX MATCHALL "\nUATAP_API [^(;]+" declarations "${text}")
    foreach(declaration ${declarations})
      if(declaration MATCHES "[ *\n](${pattern})$")
        string(APPEND exports "${CMAKE_MATCH_1}\n")
      endif()
    endforeach()
  endforeach()
  file(CONFIGURE OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/${name}.def CONTENT "${exports}")
  target_sources(${name}_shared PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${name}.def)
  set_target_properties(${name}_shared PROPERTIES PREFIX "" PDB_NAME ${name}_dll
                        RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  if(MSVC)
    # `name`.lib is the DLL's import library.
    set_target_properties(${name}_static PROPERTIES OUTPUT_NAME ${name}_static)
  endif()
endfunction()
