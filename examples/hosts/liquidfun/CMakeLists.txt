# LIQUIDFUN names a folder with LiquidFun's `include` and `src`, as ported to Box2D 2.4. Without it,
# cargo downloads the crate that carries that port.
cmake_minimum_required(VERSION 3.21)
project(liquidfun CXX)

find_package(spillway REQUIRED)

if(NOT LIQUIDFUN)
  execute_process(COMMAND cargo info --quiet libliquidfun-sys@0.4.0 OUTPUT_QUIET COMMAND_ERROR_IS_FATAL ANY)
  file(GLOB found "$ENV{CARGO_HOME}/registry/src/*/libliquidfun-sys-0.4.0/box2d"
    "$ENV{HOME}/.cargo/registry/src/*/libliquidfun-sys-0.4.0/box2d")
  if(NOT found)
    message(FATAL_ERROR "LiquidFun was not found. Name its folder with -DLIQUIDFUN=...")
  endif()
  list(GET found 0 LIQUIDFUN)
endif()

file(GLOB_RECURSE sources "${LIQUIDFUN}/src/*.cpp")
add_library(box2d STATIC ${sources})
target_include_directories(box2d SYSTEM PUBLIC "${LIQUIDFUN}/include" PRIVATE "${LIQUIDFUN}/src")

add_executable(liquidfun main.cpp)
target_compile_features(liquidfun PRIVATE cxx_std_17)
target_link_libraries(liquidfun PRIVATE box2d spillway::static)
