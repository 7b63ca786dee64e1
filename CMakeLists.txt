# Compiles the firmware core and the batch engine into the Python package. PlatformIO builds the
# core for the chip.
cmake_minimum_required(VERSION 3.18)
project(smarticles LANGUAGES CXX)

option(SMARTICLES_WERROR "Treat compiler warnings as errors" OFF)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
if(SMARTICLES_WERROR)
  set(warnings -Wall -Wextra -Wshadow -Wconversion -Werror)
endif()

file(GLOB sources CONFIGURE_DEPENDS firmware/lib/core/*.cpp simulation/binding/*.cpp)
nanobind_add_module(_firmware NB_SUPPRESS_WARNINGS ${sources})
target_include_directories(_firmware PRIVATE firmware/lib/core)
target_compile_options(_firmware PRIVATE ${warnings})

# The batch engine is built for each width of register, and the processor chooses when it runs.
function(add_engine name)
  add_library(${name} OBJECT simulation/batch/play.cpp)
  target_compile_definitions(${name} PRIVATE PLAY=play_${name})
  if(NOT MSVC)  # a fused multiply and add rounds otherwise, and not every processor has one
    target_compile_options(${name} PRIVATE -O3 -ffp-contract=off -fno-math-errno ${warnings} ${ARGN})
  endif()
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)  # as one huge function, it runs out of registers
    target_compile_options(${name} PRIVATE -fno-inline-functions-called-once)
  endif()
  target_link_libraries(_firmware PRIVATE ${name})
endfunction()

add_engine(plain)
include(CheckCXXCompilerFlag)
include(CheckCXXSourceCompiles)
check_cxx_source_compiles("int main() { return __builtin_cpu_supports(\"avx512dq\"); }" WIDE_BUILDS)
if(WIDE_BUILDS AND NOT WIN32)  # MinGW does not align the stack for wide registers
  # By default GCC copies such registers in halves, and then waits to read them whole.
  check_cxx_compiler_flag(-mmove-max=256 HAS_MOVE_MAX)
  if(HAS_MOVE_MAX)
    set(whole_registers -mmove-max=256 -mstore-max=256)
  endif()
  add_engine(avx2 -mavx2 ${whole_registers})
  add_engine(avx512 -mavx512dq)
  target_compile_definitions(_firmware PRIVATE WIDE_BUILDS)
endif()
install(TARGETS _firmware LIBRARY DESTINATION smarticle_sim)
