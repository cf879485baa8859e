# Builds the bundle for this machine in build-bundle/native. pip and dotnet both run it:
#   cmake -P src/package/build_bundle.cmake
cmake_minimum_required(VERSION 3.18)

get_filename_component(root "${CMAKE_CURRENT_LIST_DIR}/../.." ABSOLUTE)
set(build "${root}/build-bundle/cmake")
set(bundle "${root}/build-bundle/native")

# Prints nothing unless the step fails.
function(step)
  execute_process(COMMAND "${CMAKE_COMMAND}" ${ARGN} RESULT_VARIABLE result
                  OUTPUT_VARIABLE output ERROR_VARIABLE complaints)
  if(NOT result EQUAL 0)
    message(NOTICE "${output}${complaints}")
    message(FATAL_ERROR "uatap's native libraries could not be built, for the reason above.")
  elseif(complaints)
    message(NOTICE "${complaints}")
  endif()
endfunction()

file(LOCK "${root}/build-bundle" DIRECTORY)

# CMake refuses a cache that came along when the checkout was moved or copied.
if(EXISTS "${build}/CMakeCache.txt")
  load_cache("${build}" READ_WITH_PREFIX cached_ CMAKE_HOME_DIRECTORY)
  if(NOT cached_CMAKE_HOME_DIRECTORY STREQUAL root)
    file(REMOVE_RECURSE "${build}")
  endif()
endif()

cmake_host_system_information(RESULT jobs QUERY NUMBER_OF_LOGICAL_CORES)
if(DEFINED ENV{CMAKE_BUILD_PARALLEL_LEVEL})
  set(jobs $ENV{CMAKE_BUILD_PARALLEL_LEVEL})
endif()
step(-S "${root}" -B "${build}" -DUATAP_BUNDLE=ON)
# The command depends on all that is bundled, and not on the static libraries.
step(--build "${build}" --target uatap_cli --config Release --parallel ${jobs})
step(--install "${build}" --config Release --prefix "${build}/installed" --strip)

# Files that are unchanged keep their times, so MSBuild does not copy them again.
file(GLOB_RECURSE fresh RELATIVE "${build}/installed" "${build}/installed/*")
file(GLOB_RECURSE stale RELATIVE "${bundle}" "${bundle}/*")
foreach(file ${fresh})
  configure_file("${build}/installed/${file}" "${bundle}/${file}" COPYONLY)
  list(REMOVE_ITEM stale ${file})
endforeach()
foreach(file ${stale})
  file(REMOVE "${bundle}/${file}")
endforeach()
file(REMOVE_RECURSE "${build}/installed")
