<?xml version="1.0"?>
<!--
  The eleven point masses of Naksuk, Mei and Lee (Table 1), each at the centre of its link: 86.6 kg.
  The soles reach 14 cm ahead of the ankles and 7 cm behind, as in that paper. It gives no lengths
  and no limits; these are our own. Links that it lacks weigh a gram, and every link has a trace of
  inertia, which simulators need.
-->
<robot name="pointmass11">
  <link name="hip">
    <inertial>
      <origin xyz="0 0 0.07"/>
      <mass value="27"/>
      <inertia ixx="1e-6" ixy="0" ixz="0" iyy="1e-6" iyz="0" izz="1e-6"/>
    </inertial>
    <visual><origin xyz="0 0 0.07"/><geometry><box size="0.16 0.26 0.1"/></geometry></visual>
    <collision><origin xyz="0 0 0.07"/><geometry><box size="0.16 0.26 0.1"/></geometry></collision>
  </link>

  <!-- Left leg -->
  <joint name="left_hip_yaw" type="revolute">
    <parent link="hip"/>
    <child link="left_hip_yaw_link"/>
    <origin xyz="0 0.1 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-0.8" upper="0.8" velocity="8" effort="150"/>
  </joint>
  <link name="left_hip_yaw_link">
    <inertial>
      <origin xyz="0 0 0"/>
      <mass value="0.001"/>
      <inertia ixx="1e-6" ixy="0" ixz="0" iyy="1e-6" iyz="0" izz="1e-6"/>
    </inertial>
  </link>
  <joint name="left_hip_roll" type="revolute">
    <parent link="left_hip_yaw_link"/>
    <child link="left_hip_roll_link"/>
    <origin xyz="0 0 0"/>
    <axis xyz="1 0 0"/>
    <limit lower="-0.6" upper="0.6" velocity="8" effort="250"/>
  </joint>
  <link name="left_hip_roll_link">
    <inertial>
      <origin xyz="0 0 0"/>
      <mass value="0.001"/>
      <inertia ixx="1e-6" ixy="0" ixz="0" iyy="1e-6" iyz="0" izz="1e-6"/>
    </inertial>
  </link>
  <joint name="left_hip_pitch" type="revolute">
    <parent link="left_hip_roll_link"/>
    <child link="left_upper_leg"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.0" upper="0.9" velocity="8" effort="250"/>
  </joint>
  <link name="left_upper_leg">
    <inertial>
      <origin xyz="0 0 -0.21"/>
      <mass value="5.1"/>
      <inertia ixx="1e-6" ixy="0" ixz="0" iyy="1e-6" iyz="0" izz="1e-6"/>
    </inertial>
    <visual><origin xyz="0 0 -0.21"/><geometry><cylinder radius="0.04" length="0.28"/></geometry></visual>
    <collision><origin xyz="0 0 -0.21"/><geometry><cylinder radius="0.04" length="0.28"/></geometry></collision>
  </link>
  <joint name="left_knee" type="revolute">
    <parent link="left_upper_leg"/>
    <child link="left_lower_leg"/>
    <origin xyz="0 0 -0.42"/>
    <axis xyz="0 1 0"/>
    <limit lower="0" upper="2.4" velocity="10" effort="350"/>
  </joint>
  <link name="left_lower_leg">
    <inertial>
      <origin xyz="0 0 -0.21"/>
      <mass value="7"/>
      <inertia ixx="1e-6" ixy="0" ixz="0" iyy="1e-6" iyz="0" izz="1e-6"/>
    </inertial>
    <visual><origin xyz="0 0 -0.21"/><geometry><cylinder radius="0.035" length="0.28"/></geometry></visual>
    <collision><origin xyz="0 0 -0.21"/><geometry><cylinder radius="0.035" length="0.28"/></geometry></collision>
  </link>
  <joint name="left_ankle_pitch" type="revolute">
    <parent link="left_lower_leg"/>
    <child link="left_ankle_link"/>
    <origin xyz="0 0 -0.42"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.2" upper="0.9" velocity="10" effort="250"/>
  </joint>
  <link name="left_ankle_link">
    <inertial>
      <origin xyz="0 0 0"/>
      <mass value="0.001"/>
      <inertia ixx="1e-6" ixy="0" ixz="0" iyy="1e-6" iyz="0" izz="1e-6"/>
    </inertial>
  </link>
  <joint name="left_ankle_roll" type="revolute">
    <parent link="left_ankle_link"/>
    <child link="left_foot"/>
    <origin xyz="0 0 0"/>
    <axis xyz="1 0 0"/>
    <limit lower="-0.6" upper="0.6" velocity="10" effort="150"/>
  </joint>
  <link name="left_foot">
    <inertial>
      <origin xyz="0 0 0"/>
      <mass value="0.001"/>
      <inertia ixx="1e-6" ixy="0" ixz="0" iyy="1e-6" iyz="0" izz="1e-6"/>
    </inertial>
    <visual><origin xyz="0.035 0 -0.05"/><geometry><box size="0.21 0.12 0.02"/></geometry></visual>
    <collision><origin xyz="0.035 0 -0.05"/><geometry><box size="0.21 0.12 0.02"/></geometry></collision>
  </link>

  <!-- Right leg -->
  <joint name="right_hip_yaw" type="revolute">
    <parent link="hip"/>
    <child link="right_hip_yaw_link"/>
    <origin xyz="0 -0.1 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-0.8" upper="0.8" velocity="8" effort="150"/>
  </joint>
  <link name="right_hip_yaw_link">
    <inertial>
      <origin xyz="0 0 0"/>
      <mass value="0.001"/>
      <inertia ixx="1e-6" ixy="0" ixz="0" iyy="1e-6" iyz="0" izz="1e-6"/>
    </inertial>
  </link>
  <joint name="right_hip_roll" type="revolute">
    <parent link="right_hip_yaw_link"/>
    <child link="right_hip_roll_link"/>
    <origin xyz="0 0 0"/>
    <axis xyz="1 0 0"/>
    <limit lower="-0.6" upper="0.6" velocity="8" effort="250"/>
  </joint>
  <link name="right_hip_roll_link">
    <inertial>
      <origin xyz="0 0 0"/>
      <mass value="0.001"/>
      <inertia ixx="1e-6" ixy="0" ixz="0" iyy="1e-6" iyz="0" izz="1e-6"/>
    </inertial>
  </link>
  <joint name="right_hip_pitch" type="revolute">
    <parent link="right_hip_roll_link"/>
    <child link="right_upper_leg"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.0" upper="0.9" velocity="8" effort="250"/>
  </joint>
  <link name="right_upper_leg">
    <inertial>
      <origin xyz="0 0 -0.21"/>
      <mass value="5.1"/>
      <inertia ixx="1e-6" ixy="0" ixz="0" iyy="1e-6" iyz="0" izz="1e-6"/>
    </inertial>
    <visual><origin xyz="0 0 -0.21"/><geometry><cylinder radius="0.04" length="0.28"/></geometry></visual>
    <collision><origin xyz="0 0 -0.21"/><geometry><cylinder radius="0.04" length="0.28"/></geometry></collision>
  </link>
  <joint name="right_knee" type="revolute">
    <parent link="right_upper_leg"/>
    <child link="right_lower_leg"/>
    <origin xyz="0 0 -0.42"/>
    <axis xyz="0 1 0"/>
    <limit lower="0" upper="2.4" velocity="10" effort="350"/>
  </joint>
  <link name="right_lower_leg">
    <inertial>
      <origin xyz="0 0 -0.21"/>
      <mass value="7"/>
      <inertia ixx="1e-6" ixy="0" ixz="0" iyy="1e-6" iyz="0" izz="1e-6"/>
    </inertial>
    <visual><origin xyz="0 0 -0.21"/><geometry><cylinder radius="0.035" length="0.28"/></geometry></visual>
    <collision><origin xyz="0 0 -0.21"/><geometry><cylinder radius="0.035" length="0.28"/></geometry></collision>
  </link>
  <joint name="right_ankle_pitch" type="revolute">
    <parent link="right_lower_leg"/>
    <child link="right_ankle_link"/>
    <origin xyz="0 0 -0.42"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.2" upper="0.9" velocity="10" effort="250"/>
  </joint>
  <link name="right_ankle_link">
    <inertial>
      <origin xyz="0 0 0"/>
      <mass value="0.001"/>
      <inertia ixx="1e-6" ixy="0" ixz="0" iyy="1e-6" iyz="0" izz="1e-6"/>
    </inertial>
  </link>
  <joint name="right_ankle_roll" type="revolute">
    <parent link="right_ankle_link"/>
    <child link="right_foot"/>
    <origin xyz="0 0 0"/>
    <axis xyz="1 0 0"/>
    <limit lower="-0.6" upper="0.6" velocity="10" effort="150"/>
  </joint>
  <link name="right_foot">
    <inertial>
      <origin xyz="0 0 0"/>
      <mass value="0.001"/>
      <inertia ixx="1e-6" ixy="0" ixz="0" iyy="1e-6" iyz="0" izz="1e-6"/>
    </inertial>
    <visual><origin xyz="0.035 0 -0.05"/><geometry><box size="0.21 0.12 0.02"/></geometry></visual>
    <collision><origin xyz="0.035 0 -0.05"/><geometry><box size="0.21 0.12 0.02"/></geometry></collision>
  </link>

  <!-- Trunk -->
  <joint name="waist_pitch" type="revolute">
    <parent link="hip"/>
    <child link="body"/>
    <origin xyz="0 0 0.14"/>
    <axis xyz="0 1 0"/>
    <limit lower="-0.5" upper="1.0" velocity="6" effort="200"/>
  </joint>
  <link name="body">
    <inertial>
      <origin xyz="0 0 0.22"/>
      <mass value="30"/>
      <inertia ixx="1e-6" ixy="0" ixz="0" iyy="1e-6" iyz="0" izz="1e-6"/>
    </inertial>
    <visual><origin xyz="0 0 0.22"/><geometry><box size="0.16 0.28 0.34"/></geometry></visual>
    <collision><origin xyz="0 0 0.22"/><geometry><box size="0.16 0.28 0.34"/></geometry></collision>
  </link>
  <joint name="neck_pitch" type="revolute">
    <parent link="body"/>
    <child link="head"/>
    <origin xyz="0 0 0.44"/>
    <axis xyz="0 1 0"/>
    <limit lower="-0.5" upper="0.7" velocity="6" effort="20"/>
  </joint>
  <link name="head">
    <inertial>
      <origin xyz="0 0 0.11"/>
      <mass value="3"/>
      <inertia ixx="1e-6" ixy="0" ixz="0" iyy="1e-6" iyz="0" izz="1e-6"/>
    </inertial>
    <visual><origin xyz="0 0 0.11"/><geometry><sphere radius="0.09"/></geometry></visual>
    <collision><origin xyz="0 0 0.11"/><geometry><sphere radius="0.09"/></geometry></collision>
  </link>

  <!-- Left arm -->
  <joint name="left_shoulder_pitch" type="revolute">
    <parent link="body"/>
    <child link="left_upper_arm"/>
    <origin xyz="0 0.23 0.38"/>
    <axis xyz="0 1 0"/>
    <limit lower="-3.0" upper="1.2" velocity="8" effort="40"/>
  </joint>
  <link name="left_upper_arm">
    <inertial>
      <origin xyz="0 0 -0.14"/>
      <mass value="0.6"/>
      <inertia ixx="1e-6" ixy="0" ixz="0" iyy="1e-6" iyz="0" izz="1e-6"/>
    </inertial>
    <visual><origin xyz="0 0 -0.14"/><geometry><cylinder radius="0.025" length="0.2"/></geometry></visual>
    <collision><origin xyz="0 0 -0.14"/><geometry><cylinder radius="0.025" length="0.2"/></geometry></collision>
  </link>
  <joint name="left_elbow" type="revolute">
    <parent link="left_upper_arm"/>
    <child link="left_lower_arm"/>
    <origin xyz="0 0 -0.28"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.3" upper="0.1" velocity="8" effort="20"/>
  </joint>
  <link name="left_lower_arm">
    <inertial>
      <origin xyz="0 0 -0.14"/>
      <mass value="0.6"/>
      <inertia ixx="1e-6" ixy="0" ixz="0" iyy="1e-6" iyz="0" izz="1e-6"/>
    </inertial>
    <visual><origin xyz="0 0 -0.14"/><geometry><cylinder radius="0.02" length="0.2"/></geometry></visual>
    <collision><origin xyz="0 0 -0.14"/><geometry><cylinder radius="0.02" length="0.2"/></geometry></collision>
  </link>

  <!-- Right arm -->
  <joint name="right_shoulder_pitch" type="revolute">
    <parent link="body"/>
    <child link="right_upper_arm"/>
    <origin xyz="0 -0.23 0.38"/>
    <axis xyz="0 1 0"/>
    <limit lower="-3.0" upper="1.2" velocity="8" effort="40"/>
  </joint>
  <link name="right_upper_arm">
    <inertial>
      <origin xyz="0 0 -0.14"/>
      <mass value="0.6"/>
      <inertia ixx="1e-6" ixy="0" ixz="0" iyy="1e-6" iyz="0" izz="1e-6"/>
    </inertial>
    <visual><origin xyz="0 0 -0.14"/><geometry><cylinder radius="0.025" length="0.2"/></geometry></visual>
    <collision><origin xyz="0 0 -0.14"/><geometry><cylinder radius="0.025" length="0.2"/></geometry></collision>
  </link>
  <joint name="right_elbow" type="revolute">
    <parent link="right_upper_arm"/>
    <child link="right_lower_arm"/>
    <origin xyz="0 0 -0.28"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.3" upper="0.1" velocity="8" effort="20"/>
  </joint>
  <link name="right_lower_arm">
    <inertial>
      <origin xyz="0 0 -0.14"/>
      <mass value="0.6"/>
      <inertia ixx="1e-6" ixy="0" ixz="0" iyy="1e-6" iyz="0" izz="1e-6"/>
    </inertial>
    <visual><origin xyz="0 0 -0.14"/><geometry><cylinder radius="0.02" length="0.2"/></geometry></visual>
    <collision><origin xyz="0 0 -0.14"/><geometry><cylinder radius="0.02" length="0.2"/></geometry></collision>
  </link>
</robot>
