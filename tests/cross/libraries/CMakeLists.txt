# mbedtls and SQLite as static libraries, from their unpacked sources in the folder SOURCES.
cmake_minimum_required(VERSION 3.18)
project(uatap_dependencies LANGUAGES C)

set(CMAKE_C_FLAGS_RELEASE "-O2 -DNDEBUG -ffunction-sections -fdata-sections")

# Clients share no context, so mbedtls needs no locks. But without these constant tables, the
# first use of AES would compute them, and could do so in two threads at once.
add_compile_definitions(MBEDTLS_AES_ROM_TABLES)
foreach(choice ENABLE_PROGRAMS ENABLE_TESTING MBEDTLS_FATAL_WARNINGS)
  set(${choice} OFF CACHE BOOL "")
endforeach()
add_subdirectory(${SOURCES}/mbedtls mbedtls)

add_library(sqlite3 STATIC ${SOURCES}/sqlite3/sqlite3.c)
target_compile_definitions(sqlite3 PRIVATE SQLITE_THREADSAFE=1 SQLITE_OMIT_LOAD_EXTENSION
                                           HAVE_USLEEP)
install(TARGETS sqlite3)
install(FILES ${SOURCES}/sqlite3/sqlite3.h TYPE INCLUDE)
