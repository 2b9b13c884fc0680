cmake_minimum_required(VERSION 3.21)
project(spillway_tests C)

find_package(spillway 0.1 REQUIRED)
set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)
add_compile_options(-Wall -Wextra -Wpedantic -Werror)

foreach(linkage static shared)
  add_executable(misuse_${linkage} misuse.c)
  add_executable(frozen_${linkage} ../frozen/program.c)
  target_link_libraries(misuse_${linkage} spillway::${linkage})
  target_link_libraries(frozen_${linkage} spillway::${linkage} m)
endforeach()
