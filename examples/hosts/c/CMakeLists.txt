cmake_minimum_required(VERSION 3.21)
project(pour C)

find_package(spillway REQUIRED)

add_executable(pour main.c pbf.c)
target_compile_features(pour PRIVATE c_std_99)
target_link_libraries(pour PRIVATE spillway::static $<$<BOOL:${UNIX}>:m>)
