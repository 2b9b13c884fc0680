# Builds the C library with cargo, and installs it with everything that a game needs:
#
#   cmake -S ffi -B target/ffi && cmake --build target/ffi && cmake --install target/ffi --prefix DIR

cmake_minimum_required(VERSION 3.21)

get_filename_component(ROOT "${CMAKE_CURRENT_LIST_DIR}" DIRECTORY)
file(STRINGS "${ROOT}/Cargo.toml" version REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version}")
project(spillway VERSION ${version} LANGUAGES C)

find_program(CARGO cargo REQUIRED)
find_program(RUSTC rustc REQUIRED)
set(SPILLWAY_RUST_TARGET "" CACHE STRING "The Rust target triple, when cross-compiling")
set(SPILLWAY_CARGO_DIR "${ROOT}/target" CACHE PATH "Where cargo builds")
if(SPILLWAY_RUST_TARGET)
  set(target_flag --target ${SPILLWAY_RUST_TARGET})
endif()
set(built "${SPILLWAY_CARGO_DIR}/${SPILLWAY_RUST_TARGET}/sdk")

add_custom_target(libraries ALL
  COMMAND "${CARGO}" build --locked --profile sdk --package spillway-ffi
          --target-dir "${SPILLWAY_CARGO_DIR}" ${target_flag}
  WORKING_DIRECTORY "${ROOT}"
  USES_TERMINAL VERBATIM)

# The static library needs the system libraries of Rust's own, which only the compiler knows.
file(WRITE "${PROJECT_BINARY_DIR}/probe.rs" "")
execute_process(
  COMMAND "${RUSTC}" --color never --crate-type staticlib --print native-static-libs ${target_flag} probe.rs
  WORKING_DIRECTORY "${PROJECT_BINARY_DIR}"
  ERROR_VARIABLE probe
  COMMAND_ERROR_IS_FATAL ANY)
if(NOT probe MATCHES "native-static-libs: ([^\r\n]+)")
  message(FATAL_ERROR "rustc did not list its system libraries:\n${probe}")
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
install(DIRECTORY csharp DESTINATION share/spillway)
install(FILES python/pyproject.toml python/setup.py DESTINATION share/spillway/python)
install(DIRECTORY python/spillway DESTINATION share/spillway/python PATTERN __pycache__ EXCLUDE)
# With the library inside it, the Python package installs without Rust.
install(PROGRAMS "${built}/${SHARED_NAME}" DESTINATION share/spillway/python/spillway)
install(FILES ${licences} "${ROOT}/docs/integration.md" "${ROOT}/docs/format.md" DESTINATION share/doc/spillway)

set(CPACK_GENERATOR ZIP)
string(TOLOWER "spillway-sdk-${version}-${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR}" CPACK_PACKAGE_FILE_NAME)
include(CPack)
