add_executable(uatap_simulate client.c faults.c ledger.c main.c recorder.c tags.c wire.c world.c)
target_link_libraries(uatap_simulate PRIVATE uatap_peer uatap_record_core)
add_test(NAME simulation COMMAND uatap_simulate 500)
# These meet cases that are too rare for the first 500.
foreach(seed 15575 61830 67269 78422 80308 80698 81328 90385 171011 207018 212195 262728 289921
             293697 384277 385501 419737 422161 443382 449836 507093 536552 557434 873092)
  add_test(NAME simulation_${seed} COMMAND uatap_simulate 1 ${seed})
endforeach()

target_sources(test_simulation_ledger PRIVATE ledger.c)
