add_executable(uatap_bench_serve serve.c ../server.c ../measure.c)
target_link_libraries(uatap_bench_serve PRIVATE uatap_peer)
add_dependencies(uatap_bench uatap_bench_serve)

# A contender is linked as a static program is: at a fixed address, and without unused code.
function(add_contender name library)
  add_executable(contender_${name} EXCLUDE_FROM_ALL contender.c ${name}.c)
  target_link_libraries(contender_${name} PRIVATE ${library})
  target_link_options(contender_${name} PRIVATE -no-pie LINKER:--gc-sections LINKER:--as-needed)
  target_compile_definitions(contender_${name} PRIVATE _POSIX_C_SOURCE=200809L)
  add_dependencies(uatap_bench contender_${name})
endfunction()

add_contender(client uatap::uatap_static)
add_contender(recorder uatap::record_static)
find_package(open62541 1.5 QUIET)
if(open62541_FOUND)
  add_contender(open62541 open62541::open62541)
endif()
