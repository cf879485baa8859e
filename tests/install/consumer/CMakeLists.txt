# A user's project. The test copies it out of the checkout and adds the examples and names.c.
cmake_minimum_required(VERSION 3.18)
project(consumer VERSION 7 LANGUAGES C CXX)

if(CHECKOUT)
  add_subdirectory(${CHECKOUT} uatap)
else()
  find_package(uatap 1.0 REQUIRED)
endif()

add_executable(read_value read_value.c names.c)
target_link_libraries(read_value PRIVATE uatap::uatap${SUFFIX})

if(TARGET uatap::record)
  add_executable(own_sink own_sink.c names.c)
  target_link_libraries(own_sink PRIVATE uatap::record${SUFFIX})

  add_executable(version version.cpp)
  target_compile_options(version PRIVATE -std=c++11 -Wall -Wextra -Wpedantic -Werror)
  target_link_libraries(version PRIVATE uatap::record${SUFFIX})
endif()
