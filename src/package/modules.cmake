# The network sinks. Each is built if its vendor's library is found, and is added to `modules`.
set(modules "")
add_custom_target(uatap_modules)

function(uatap_add_module name)
  cmake_parse_arguments(PARSE_ARGV 1 module "" "HEADER;LIBRARY;PACKAGE" "FOLDERS;SOURCES")
  string(TOUPPER UATAP_${name} found)
  find_path(${found}_INCLUDE_DIR ${module_HEADER} PATH_SUFFIXES ${module_FOLDERS})
  find_library(${found}_LIBRARY ${module_LIBRARY})
  mark_as_advanced(${found}_INCLUDE_DIR ${found}_LIBRARY)
  if(NOT ${found}_INCLUDE_DIR OR NOT ${found}_LIBRARY)
    message(STATUS "uatap: no sink for ${name}://. On Debian: apt install ${module_PACKAGE}")
    return()
  endif()
  file(GLOB own CONFIGURE_DEPENDS sinks/modules/${name}*.c)
  uatap_add_part(uatap_${name}_core USES uatap_support
                 SOURCES ${own} ${module_SOURCES} sinks/modules/store.c sinks/sink.c)
  target_include_directories(uatap_${name}_core_objects SYSTEM PRIVATE ${${found}_INCLUDE_DIR})
  uatap_add_library(uatap_${name} EXPORT ${name} PART uatap_${name}_core ABOVE uatap_record
                    USES ${${found}_LIBRARY} ${system_libraries} ${math_library})
  add_dependencies(uatap_modules uatap_${name}_shared)
  set(modules ${modules} uatap_${name} PARENT_SCOPE)
endfunction()

uatap_add_module(mysql HEADER mysql.h FOLDERS mariadb LIBRARY mariadb PACKAGE libmariadb-dev
                 SOURCES sinks/sql.c sinks/columns.c)
uatap_add_module(postgres HEADER libpq-fe.h FOLDERS postgresql LIBRARY pq PACKAGE libpq-dev
                 SOURCES sinks/sql.c sinks/columns.c)
uatap_add_module(influx HEADER curl/curl.h LIBRARY curl PACKAGE libcurl4-openssl-dev
                 SOURCES sinks/columns.c)
uatap_add_module(mqtt HEADER mosquitto.h LIBRARY mosquitto PACKAGE libmosquitto-dev)
