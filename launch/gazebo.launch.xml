<launch>
  <arg name="window" default="true" description="Whether to show Gazebo's window"/>
  <arg name="autopilot" default="ardupilot" description="ardupilot or px4"/>
  <arg name="speed" default="1" description="How much faster than real time"/>
  <arg name="scenario" default="" description="A scenario file"/>

  <!-- Once, before the first launch: ros2 run glidepath glidepath install-gazebo -->
  <include file="$(find-pkg-share glidepath)/launch/simulation.launch.xml">
    <arg name="physics" value="gazebo"/>
    <arg name="window" value="$(var window)"/>
    <arg name="autopilot" value="$(var autopilot)"/>
    <arg name="speed" value="$(var speed)"/>
    <arg name="scenario" value="$(var scenario)"/>
  </include>
</launch>
