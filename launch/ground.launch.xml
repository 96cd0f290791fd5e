<launch>
  <arg name="receiver" description="The base receiver, as for `glidepath ground`"/>
  <arg name="runway" description="The runway file"/>
  <arg name="key" description="The ground link's key"/>
  <arg name="listen" default="tcp/127.0.0.1:7447" description="Where aircraft connect"/>
  <arg name="ground_flags" default="" description="Any other flags of `glidepath ground`"/>

  <!-- The station speaks Zenoh, and is not in the ROS graph. -->
  <node pkg="glidepath" exec="glidepath" name="glidepath_ground" output="screen"
        args="ground --receiver $(var receiver) --runway $(var runway) --key $(var key) --listen $(var listen) $(var ground_flags)"/>
</launch>
