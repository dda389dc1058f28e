<?xml version="1.0"?>
<robot name="arm">
  <link name="world"/>
  <link name="tool0"/>
  <joint name="wrist" type="continuous">
    <parent link="world"/>
    <child link="tool0"/>
    <origin xyz="0 0 0.5" rpy="0 0 0"/>
    <axis xyz="1 0 0"/>
  </joint>
</robot>
