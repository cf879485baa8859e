file(GLOB bench_sources CONFIGURE_DEPENDS *.c)
add_executable(uatap_bench ${bench_sources})
target_link_libraries(uatap_bench PRIVATE uatap_peer uatap_record_core)
add_subdirectory(archive)
add_subdirectory(bindings)
add_subdirectory(rival)
add_subdirectory(soak)

# The shared library, beside which the network sinks are found.
add_executable(uatap_feed stores/feed.c)
target_link_libraries(uatap_feed PRIVATE uatap::record)
add_dependencies(uatap_feed uatap_modules)
add_dependencies(uatap_bench uatap_feed)
