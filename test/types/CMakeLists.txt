# Builds the types in the folder PACKAGE against the ROS wheels. support/ros_types.py runs it.
cmake_minimum_required(VERSION 3.20)
project(${PACKAGE} C CXX)
configure_file(package.xml.in ${CMAKE_SOURCE_DIR}/package.xml)

set(generators
  rosidl_generator_c rosidl_typesupport_fastrtps_c rosidl_typesupport_introspection_c
  rosidl_typesupport_c rosidl_generator_py)
set(dependencies builtin_interfaces geometry_msgs std_msgs)
foreach(package ament_cmake rosidl_cmake ${generators} ${dependencies} action_msgs)
  find_package(${package} REQUIRED)
endforeach()

# rclpy needs none of the generators for C++, which take much of the time.
list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")

# The wheels' targets name include folders of the machine that built them.
get_directory_property(targets IMPORTED_TARGETS)
list(FILTER targets INCLUDE REGEX "__rosidl_generator_py$")
set_target_properties(${targets} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "")

set(folder ${CMAKE_SOURCE_DIR}/${PACKAGE})
file(GLOB definitions RELATIVE ${folder} ${folder}/*/*)
list(TRANSFORM definitions PREPEND ${folder}:)
rosidl_generate_interfaces(${PACKAGE} ${definitions} DEPENDENCIES ${dependencies})
ament_package()
