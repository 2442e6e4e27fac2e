cmake_minimum_required(VERSION 3.20)
project(sensor CXX)

find_package(mpsense 0.3 REQUIRED)
add_executable(sensor sensor.cpp)
target_link_libraries(sensor PRIVATE mpsense::mpsense)
