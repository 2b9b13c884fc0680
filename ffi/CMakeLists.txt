# Builds the C library with cargo, and installs it with everything that a game needs:
#
#   cmake -S ffi -B target/ffi && cmake --build target/ffi && cmake --install target/ffi --prefix DIR

cmake_minimum_required(VERSION 3.21)

get_filename_component(ROOT "${CMAKE_CURRENT_LIST_DIR}" DIRECTORY)
file(STRINGS "${ROOT}/Cargo.toml" version REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version}")
project(spillway VERSION ${version} LANGUAGES C)

find_program(CARGO cargo REQUIRED)
set(SPILLWAY_RUST_TARGET "" CACHE STRING "The Rust target triple, when cross-compiling")
set(SPILLWAY_CARGO_DIR "${ROOT}/target" CACHE PATH "Where cargo builds")
set(SPILLWAY_NOTICES "" CACHE FILEPATH "Licence notices to install, from ffi/list-licences")
option(SPILLWAY_BAKER "Also build and install the spillway program" OFF)
if(SPILLWAY_RUST_TARGET)
  set(target_flag --target ${SPILLWAY_RUST_TARGET})
endif()
set(built "${SPILLWAY_CARGO_DIR}/${SPILLWAY_RUST_TARGET}/sdk")

set(cargo_flags --locked --color never --target-dir "${SPILLWAY_CARGO_DIR}" ${target_flag})
set(build_libraries
  "${CARGO}" rustc ${cargo_flags} --profile sdk --package spillway-ffi -- --print native-static-libs)
add_custom_target(libraries ALL COMMAND ${build_libraries} WORKING_DIRECTORY "${ROOT}" USES_TERMINAL VERBATIM)

if(SPILLWAY_BAKER)
  add_custom_target(baker ALL
    COMMAND "${CARGO}" build ${cargo_flags} --release --config "profile.release.strip=true"
            --package spillway-optimizer --bin spillway
    WORKING_DIRECTORY "${ROOT}"
    USES_TERMINAL VERBATIM)
  install(PROGRAMS "${SPILLWAY_CARGO_DIR}/${SPILLWAY_RUST_TARGET}/release/spillway${CMAKE_EXECUTABLE_SUFFIX}"
          DESTINATION bin)
endif()

# The static library needs the system libraries of Rust's own, which the compiler lists as it builds.
message(STATUS "Building the Rust library")
execute_process(COMMAND ${build_libraries} WORKING_DIRECTORY "${ROOT}" ERROR_VARIABLE probe)
if(NOT probe MATCHES "native-static-libs: ([^\r\n]+)")
  message(FATAL_ERROR "cargo did not build the library and list the system's that it needs:\n${probe}")
endif()
# The host chooses its own C runtime under MSVC.
string(REGEX REPLACE " */defaultlib:[^ ]+" "" SYSTEM_LIBRARIES "${CMAKE_MATCH_1}")
string(REGEX MATCHALL "(-framework )?[^ ]+" SYSTEM_LIBRARY_LIST "${SYSTEM_LIBRARIES}")

set(STATIC_NAME "${CMAKE_STATIC_LIBRARY_PREFIX}spillway_ffi${CMAKE_STATIC_LIBRARY_SUFFIX}")
if(WIN32)
  set(SHARED_NAME spillway_ffi.dll)
  set(SHARED_FOLDER bin)
  if(MSVC)
    set(IMPORT_NAME spillway_ffi.dll.lib)
  else()
    set(IMPORT_NAME libspillway_ffi.dll.a)
  endif()
  install(FILES "${built}/${IMPORT_NAME}" DESTINATION lib)
else()
  set(SHARED_NAME "libspillway_ffi${CMAKE_SHARED_LIBRARY_SUFFIX}")
  set(SHARED_FOLDER lib)
endif()

include(CMakePackageConfigHelpers)
configure_file(cmake/spillway-config.cmake.in spillway-config.cmake @ONLY)
configure_file(cmake/spillway.pc.in spillway.pc @ONLY)
write_basic_package_version_file(spillway-config-version.cmake COMPATIBILITY AnyNewerVersion)

set(licences "${ROOT}/LICENSE-MIT" "${ROOT}/LICENSE-APACHE")
install(FILES include/spillway.h DESTINATION include)
install(FILES "${built}/${STATIC_NAME}" DESTINATION lib)
install(PROGRAMS "${built}/${SHARED_NAME}" DESTINATION ${SHARED_FOLDER})
install(FILES "${PROJECT_BINARY_DIR}/spillway-config.cmake"
              "${PROJECT_BINARY_DIR}/spillway-config-version.cmake"
        DESTINATION lib/cmake/spillway)
install(FILES "${PROJECT_BINARY_DIR}/spillway.pc" DESTINATION lib/pkgconfig)
install(DIRECTORY "${ROOT}/shaders/replay/" DESTINATION share/spillway/shaders)
include(cmake/unity.cmake)
install(FILES python/pyproject.toml python/setup.py python/README.md ${licences} DESTINATION share/spillway/python)
install(DIRECTORY python/spillway DESTINATION share/spillway/python PATTERN __pycache__ EXCLUDE)
# With the library inside it, the Python package installs without Rust.
install(PROGRAMS "${built}/${SHARED_NAME}" DESTINATION share/spillway/python/spillway)
install(FILES ${licences} ${SPILLWAY_NOTICES} "${ROOT}/docs/integration.md" "${ROOT}/docs/format.md"
              "${ROOT}/docs/platforms.md"
        DESTINATION share/doc/spillway)

set(CPACK_GENERATOR ZIP)
string(TOLOWER "spillway-sdk-${version}-${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR}" CPACK_PACKAGE_FILE_NAME)
include(CPack)
