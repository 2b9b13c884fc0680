# The C tests of tests/hosts, and a program whose output is compared between platforms.

cmake_minimum_required(VERSION 3.21)
project(spillway_cross_tests C)

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
find_package(spillway 0.1 REQUIRED)
add_subdirectory(../hosts/c hosts)
foreach(linkage static shared)
  add_executable(replay_bits_${linkage} replay_bits.c)
  target_link_libraries(replay_bits_${linkage} spillway::${linkage})
endforeach()
