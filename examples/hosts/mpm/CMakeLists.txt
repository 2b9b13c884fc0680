cmake_minimum_required(VERSION 3.21)
project(mpm CXX)

find_package(spillway REQUIRED)

add_executable(mpm main.cpp)
target_compile_features(mpm PRIVATE cxx_std_17)
target_link_libraries(mpm PRIVATE spillway::static)
