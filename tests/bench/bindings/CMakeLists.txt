# The same shared library that the bindings load.
add_executable(uatap_bench_consume consume.c)
target_link_libraries(uatap_bench_consume PRIVATE uatap::uatap)
add_dependencies(uatap_bench uatap_bench_consume)
