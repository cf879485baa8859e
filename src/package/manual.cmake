# Installs the man page and the shells' completions.
set(data ${CMAKE_INSTALL_DATADIR})
install(FILES cli/help/uatap.bash DESTINATION ${data}/bash-completion/completions RENAME uatap)
install(FILES cli/help/uatap.zsh DESTINATION ${data}/zsh/site-functions RENAME _uatap)
install(FILES cli/help/uatap.fish DESTINATION ${data}/fish/vendor_completions.d)

# The command writes its own page, so it has to run here.
if(NOT CMAKE_CROSSCOMPILING)
  add_custom_command(OUTPUT uatap.1 COMMAND uatap_cli help man > uatap.1 DEPENDS uatap_cli)
  add_custom_target(uatap_man ALL DEPENDS uatap.1)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/uatap.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()
