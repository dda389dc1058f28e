#!/usr/bin/env bash
# Builds the one message of tf2_msgs that we need into an environment of ROS wheels. The package
# is written here, and not kept in the tree, so that colcon can never mistake it for the real one.
set -euo pipefail
venv=$1
work=$venv/tf2_msgs
export PATH=$venv/bin:$PATH AMENT_PREFIX_PATH=$venv CMAKE_PREFIX_PATH=$venv
unset _ROS_WHEELS_BOOTSTRAP_COMPLETE

rm -rf "$work"
mkdir -p "$work/msg"
echo 'geometry_msgs/TransformStamped[] transforms' >"$work/msg/TFMessage.msg"
cat >"$work/package.xml" <<'END'
<package format="3">
  <name>tf2_msgs</name>
  <version>0.0.0</version>
  <description>TFMessage alone.</description>
  <maintainer email="maintainers@example.org">tdcr_kinetostatics maintainers</maintainer>
  <license>Apache-2.0</license>
  <depend>geometry_msgs</depend>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
END
cat >"$work/CMakeLists.txt" <<'END'
cmake_minimum_required(VERSION 3.20)
project(tf2_msgs)
find_package(ament_cmake REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
rosidl_generate_interfaces(tf2_msgs msg/TFMessage.msg DEPENDENCIES geometry_msgs)
ament_package()
END

# The wheels' CMake files name include folders of the machine that built them.
python_headers=$(python -c 'import sysconfig; print(sysconfig.get_paths()["include"])')
numpy_headers=$(python -c 'import numpy; print(numpy.get_include())')
find "$venv/share" -name '*rosidl_generator_pyExport.cmake' -exec sed -i -E \
    -e "s#/opt/python/[^;\"]*/numpy/_?core/include#$numpy_headers#g" \
    -e "s#/opt/python/[^;\"]*/include/python3[^;\"]*#$python_headers#g" {} +

cmake -S "$work" -B "$work/build" -G Ninja -Wno-dev -DBUILD_TESTING=OFF \
    -DCMAKE_INSTALL_PREFIX="$venv" -DPython3_EXECUTABLE="$venv/bin/python"
cmake --build "$work/build" --target install
python -c 'from tf2_msgs.msg import TFMessage; TFMessage.__import_type_support__()'
rm -rf "$work"
