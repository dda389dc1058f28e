<?xml version='1.0' encoding='utf-8'?>
<robot name="arm">
  <link name="world" />
  <link name="tool0" />
  <joint name="wrist" type="continuous">
    <parent link="world" />
    <child link="tool0" />
    <origin xyz="0 0 0.5" rpy="0 0 0" />
    <axis xyz="1 0 0" />
  </joint>
  <link name="left/base_link" />
  <joint name="left/base_link_joint" type="fixed">
    <parent link="tool0" />
    <child link="left/base_link" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
  </joint>
  <link name="left/urdf_lower_0" />
  <link name="left/urdf_lower_0_x" />
  <link name="left/urdf_lower_0_y" />
  <link name="left/urdf_lower_0_z">
    <visual>
      <origin xyz="0.0 0.0 0.0375" rpy="0.0 0.0 0.0" />
      <geometry>
        <cylinder radius="0.013500000000000002" length="0.075" />
      </geometry>
      <material name="left/urdf_tip_material">
        <color rgba="0.55 0.6 0.68 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0 0.0 0.0375" rpy="0.0 0.0 0.0" />
      <geometry>
        <cylinder radius="0.013500000000000002" length="0.075" />
      </geometry>
    </collision>
  </link>
  <link name="left/urdf_lower_1" />
  <link name="left/urdf_lower_1_x" />
  <link name="left/urdf_lower_1_y" />
  <link name="left/urdf_lower_1_z">
    <visual>
      <origin xyz="0.0 0.0 0.0375" rpy="0.0 0.0 0.0" />
      <geometry>
        <cylinder radius="0.013500000000000002" length="0.075" />
      </geometry>
      <material name="left/urdf_tip_material">
        <color rgba="0.55 0.6 0.68 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0 0.0 0.0375" rpy="0.0 0.0 0.0" />
      <geometry>
        <cylinder radius="0.013500000000000002" length="0.075" />
      </geometry>
    </collision>
  </link>
  <link name="left/urdf_collar_0" />
  <link name="left/urdf_collar_0_x" />
  <link name="left/urdf_collar_0_y" />
  <link name="left/urdf_collar_0_z">
    <visual>
      <origin xyz="0.0 0.0 0.0049999999999999906" rpy="0.0 0.0 0.0" />
      <geometry>
        <cylinder radius="0.01" length="0.009999999999999981" />
      </geometry>
      <material name="left/urdf_tip_material">
        <color rgba="0.55 0.6 0.68 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0 0.0 0.0049999999999999906" rpy="0.0 0.0 0.0" />
      <geometry>
        <cylinder radius="0.01" length="0.009999999999999981" />
      </geometry>
    </collision>
  </link>
  <link name="left/urdf_collar_1" />
  <link name="left/urdf_collar_1_x" />
  <link name="left/urdf_collar_1_y" />
  <link name="left/urdf_collar_1_z">
    <visual>
      <origin xyz="0.0 0.0 0.0050000000000000044" rpy="0.0 0.0 0.0" />
      <geometry>
        <cylinder radius="0.01" length="0.010000000000000009" />
      </geometry>
      <material name="left/urdf_tip_material">
        <color rgba="0.55 0.6 0.68 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0 0.0 0.0050000000000000044" rpy="0.0 0.0 0.0" />
      <geometry>
        <cylinder radius="0.01" length="0.010000000000000009" />
      </geometry>
    </collision>
  </link>
  <link name="left/urdf_upper_0" />
  <link name="left/urdf_upper_0_x" />
  <link name="left/urdf_upper_0_y" />
  <link name="left/urdf_upper_0_z">
    <visual>
      <origin xyz="0.0 0.0 0.0325" rpy="0.0 0.0 0.0" />
      <geometry>
        <cylinder radius="0.011025" length="0.065" />
      </geometry>
      <material name="left/urdf_tip_material">
        <color rgba="0.55 0.6 0.68 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0 0.0 0.0325" rpy="0.0 0.0 0.0" />
      <geometry>
        <cylinder radius="0.011025" length="0.065" />
      </geometry>
    </collision>
  </link>
  <link name="left/urdf_upper_1" />
  <link name="left/urdf_upper_1_x" />
  <link name="left/urdf_upper_1_y" />
  <link name="left/urdf_upper_1_z">
    <visual>
      <origin xyz="0.0 0.0 0.0325" rpy="0.0 0.0 0.0" />
      <geometry>
        <cylinder radius="0.0095625" length="0.065" />
      </geometry>
      <material name="left/urdf_tip_material">
        <color rgba="0.55 0.6 0.68 1" />
      </material>
    </visual>
    <collision>
      <origin xyz="0.0 0.0 0.0325" rpy="0.0 0.0 0.0" />
      <geometry>
        <cylinder radius="0.0095625" length="0.065" />
      </geometry>
    </collision>
  </link>
  <link name="left/urdf_upper_2" />
  <link name="left/urdf_upper_2_x" />
  <link name="left/urdf_upper_2_y" />
  <link name="left/urdf_upper_2_z" />
  <link name="left/urdf_tip" />
  <joint name="left/urdf_lower_0_joint" type="fixed">
    <parent link="left/base_link" />
    <child link="left/urdf_lower_0" />
    <origin xyz="0.0 0.02 0.05" rpy="0.1 0.0 0.3" />
  </joint>
  <joint name="left/urdf_lower_0_x_joint" type="revolute">
    <parent link="left/urdf_lower_0" />
    <child link="left/urdf_lower_0_x" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="1 0 0" />
    <limit lower="-3.141592653589793" upper="3.141592653589793" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_lower_0_y_joint" type="revolute">
    <parent link="left/urdf_lower_0_x" />
    <child link="left/urdf_lower_0_y" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="0 1 0" />
    <limit lower="-3.141592653589793" upper="3.141592653589793" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_lower_0_z_joint" type="revolute">
    <parent link="left/urdf_lower_0_y" />
    <child link="left/urdf_lower_0_z" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="0 0 1" />
    <limit lower="-3.141592653589793" upper="3.141592653589793" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_lower_1_joint" type="prismatic">
    <parent link="left/urdf_lower_0_z" />
    <child link="left/urdf_lower_1" />
    <origin xyz="0.0 0.0 0.075" rpy="0.0 0.0 0.0" />
    <axis xyz="0 0 1" />
    <limit lower="-0.075" upper="0.075" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_lower_1_x_joint" type="revolute">
    <parent link="left/urdf_lower_1" />
    <child link="left/urdf_lower_1_x" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="1 0 0" />
    <limit lower="-3.141592653589793" upper="3.141592653589793" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_lower_1_y_joint" type="revolute">
    <parent link="left/urdf_lower_1_x" />
    <child link="left/urdf_lower_1_y" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="0 1 0" />
    <limit lower="-3.141592653589793" upper="3.141592653589793" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_lower_1_z_joint" type="revolute">
    <parent link="left/urdf_lower_1_y" />
    <child link="left/urdf_lower_1_z" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="0 0 1" />
    <limit lower="-3.141592653589793" upper="3.141592653589793" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_collar_0_joint" type="prismatic">
    <parent link="left/urdf_lower_1_z" />
    <child link="left/urdf_collar_0" />
    <origin xyz="0.0 0.0 0.075" rpy="0.0 0.0 0.0" />
    <axis xyz="0 0 1" />
    <limit lower="-0.075" upper="0.075" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_collar_0_x_joint" type="revolute">
    <parent link="left/urdf_collar_0" />
    <child link="left/urdf_collar_0_x" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="1 0 0" />
    <limit lower="-3.141592653589793" upper="3.141592653589793" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_collar_0_y_joint" type="revolute">
    <parent link="left/urdf_collar_0_x" />
    <child link="left/urdf_collar_0_y" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="0 1 0" />
    <limit lower="-3.141592653589793" upper="3.141592653589793" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_collar_0_z_joint" type="revolute">
    <parent link="left/urdf_collar_0_y" />
    <child link="left/urdf_collar_0_z" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="0 0 1" />
    <limit lower="-3.141592653589793" upper="3.141592653589793" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_collar_1_joint" type="prismatic">
    <parent link="left/urdf_collar_0_z" />
    <child link="left/urdf_collar_1" />
    <origin xyz="0.0 0.0 0.009999999999999981" rpy="0.0 0.0 0.0" />
    <axis xyz="0 0 1" />
    <limit lower="-0.009999999999999981" upper="0.009999999999999981" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_collar_1_x_joint" type="revolute">
    <parent link="left/urdf_collar_1" />
    <child link="left/urdf_collar_1_x" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="1 0 0" />
    <limit lower="-3.141592653589793" upper="3.141592653589793" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_collar_1_y_joint" type="revolute">
    <parent link="left/urdf_collar_1_x" />
    <child link="left/urdf_collar_1_y" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="0 1 0" />
    <limit lower="-3.141592653589793" upper="3.141592653589793" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_collar_1_z_joint" type="revolute">
    <parent link="left/urdf_collar_1_y" />
    <child link="left/urdf_collar_1_z" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="0 0 1" />
    <limit lower="-3.141592653589793" upper="3.141592653589793" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_upper_0_joint" type="prismatic">
    <parent link="left/urdf_collar_1_z" />
    <child link="left/urdf_upper_0" />
    <origin xyz="0.0 0.0 0.010000000000000009" rpy="0.0 0.0 0.0" />
    <axis xyz="0 0 1" />
    <limit lower="-0.010000000000000009" upper="0.010000000000000009" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_upper_0_x_joint" type="revolute">
    <parent link="left/urdf_upper_0" />
    <child link="left/urdf_upper_0_x" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="1 0 0" />
    <limit lower="-3.141592653589793" upper="3.141592653589793" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_upper_0_y_joint" type="revolute">
    <parent link="left/urdf_upper_0_x" />
    <child link="left/urdf_upper_0_y" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="0 1 0" />
    <limit lower="-3.141592653589793" upper="3.141592653589793" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_upper_0_z_joint" type="revolute">
    <parent link="left/urdf_upper_0_y" />
    <child link="left/urdf_upper_0_z" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="0 0 1" />
    <limit lower="-3.141592653589793" upper="3.141592653589793" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_upper_1_joint" type="prismatic">
    <parent link="left/urdf_upper_0_z" />
    <child link="left/urdf_upper_1" />
    <origin xyz="0.0 0.0 0.065" rpy="0.0 0.0 0.0" />
    <axis xyz="0 0 1" />
    <limit lower="-0.065" upper="0.065" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_upper_1_x_joint" type="revolute">
    <parent link="left/urdf_upper_1" />
    <child link="left/urdf_upper_1_x" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="1 0 0" />
    <limit lower="-3.141592653589793" upper="3.141592653589793" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_upper_1_y_joint" type="revolute">
    <parent link="left/urdf_upper_1_x" />
    <child link="left/urdf_upper_1_y" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="0 1 0" />
    <limit lower="-3.141592653589793" upper="3.141592653589793" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_upper_1_z_joint" type="revolute">
    <parent link="left/urdf_upper_1_y" />
    <child link="left/urdf_upper_1_z" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="0 0 1" />
    <limit lower="-3.141592653589793" upper="3.141592653589793" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_upper_2_joint" type="prismatic">
    <parent link="left/urdf_upper_1_z" />
    <child link="left/urdf_upper_2" />
    <origin xyz="0.0 0.0 0.065" rpy="0.0 0.0 0.0" />
    <axis xyz="0 0 1" />
    <limit lower="-0.065" upper="0.065" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_upper_2_x_joint" type="revolute">
    <parent link="left/urdf_upper_2" />
    <child link="left/urdf_upper_2_x" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="1 0 0" />
    <limit lower="-3.141592653589793" upper="3.141592653589793" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_upper_2_y_joint" type="revolute">
    <parent link="left/urdf_upper_2_x" />
    <child link="left/urdf_upper_2_y" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="0 1 0" />
    <limit lower="-3.141592653589793" upper="3.141592653589793" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_upper_2_z_joint" type="revolute">
    <parent link="left/urdf_upper_2_y" />
    <child link="left/urdf_upper_2_z" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
    <axis xyz="0 0 1" />
    <limit lower="-3.141592653589793" upper="3.141592653589793" effort="0" velocity="0" />
  </joint>
  <joint name="left/urdf_tip_joint" type="fixed">
    <parent link="left/urdf_upper_2_z" />
    <child link="left/urdf_tip" />
    <origin xyz="0.0 0.0 0.0" rpy="0.0 0.0 0.0" />
  </joint>
</robot>
