if(CMAKE_CROSSCOMPILING)
  find_package(check CONFIG REQUIRED)
  set(check_library Check::check)
else()
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(CHECK REQUIRED IMPORTED_TARGET check)
  set(check_library PkgConfig::CHECK)
endif()

# The scripted peer, for tests, benchmarks and fuzzers.
file(GLOB peer_sources CONFIGURE_DEPENDS peer/*.c)
add_library(uatap_peer STATIC ${peer_sources})
target_include_directories(uatap_peer PUBLIC .)
target_link_libraries(uatap_peer PUBLIC uatap_core)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
if(WIN32)
  list(FILTER support_sources EXCLUDE REGEX "_posix\\.c$")
  # The tests and Check use MinGW's threads, linked so that there is no DLL to find.
  target_link_libraries(uatap_peer PUBLIC -static pthread)
  target_link_libraries(${check_library} INTERFACE pthread)
else()
  list(FILTER support_sources EXCLUDE REGEX "_win32\\.c$")
endif()
add_library(uatap_test_support STATIC ${support_sources})
target_include_directories(uatap_test_support PUBLIC .)
target_link_libraries(uatap_test_support PUBLIC uatap_peer ${check_library})

set_property(SOURCE support/source.c PROPERTY COMPILE_DEFINITIONS
             SOURCE_FOLDER="${PROJECT_SOURCE_DIR}")

# Each FOLDER/test_NAME.c is the program test_FOLDER_NAME.
file(GLOB test_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.c)
if(WIN32)
  # One starts the plant with fork, and the other stands in for the C library's write and fsync.
  list(REMOVE_ITEM test_sources services/test_subscription_plant.c sinks/test_sweep.c)
endif()
if(CMAKE_CROSSCOMPILING)
  # Their caps on processor time do not allow for an emulator.
  list(FILTER test_sources EXCLUDE REGEX "^limits/")
endif()
if(NOT TARGET uatap_influx_core)
  list(REMOVE_ITEM test_sources limits/test_stores.c)
endif()
foreach(source ${test_sources})
  string(REGEX REPLACE "^(.+)/test_(.+)\\.c$" "test_\\1_\\2" name ${source})
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE uatap_test_support)
  if(source MATCHES "^(archive|limits|recorder|sinks|threads)/")
    target_link_libraries(${name} PRIVATE uatap_record_core)
  endif()
  add_test(NAME ${name} COMMAND ${name})
endforeach()

if(TARGET test_limits_imports)
  uatap_sources(input_sources cli/input)
  target_sources(test_limits_imports PRIVATE ${input_sources} ${PROJECT_SOURCE_DIR}/src/cli/text.c)
  target_link_options(test_limits_imports PRIVATE LINKER:--wrap=realloc,--wrap=free)
endif()
if(TARGET test_limits_stores)
  target_link_libraries(test_limits_stores PRIVATE uatap_influx_core uatap_record_core
                        ${UATAP_INFLUX_LIBRARY})
endif()

# threads/run.sh runs these under ThreadSanitizer.
set(thread_tests test_client_sockets test_os_thread test_recorder_recorder test_threads_archive)
set_tests_properties(${thread_tests} PROPERTIES LABELS threads)
add_executable(race EXCLUDE_FROM_ALL threads/race.c)
target_link_libraries(race PRIVATE uatap_test_support)
add_custom_target(thread_tests DEPENDS race ${thread_tests})

# For the tests of the network stores, which find it beside the command.
add_executable(uatap_odd_rows sinks/odd_rows.c)
target_link_libraries(uatap_odd_rows PRIVATE uatap::record)
set_target_properties(uatap_odd_rows PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
add_dependencies(uatap_odd_rows uatap_modules)

# Timing an emulator would say nothing.
if(NOT CMAKE_CROSSCOMPILING)
  add_subdirectory(bench)
endif()
add_subdirectory(simulation)
