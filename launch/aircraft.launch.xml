<launch>
  <arg name="params" description="The aircraft's params file"/>
  <arg name="connect" default="udpin:127.0.0.1:14550" description="The autopilot, as for `glidepath fly`"/>
  <arg name="flags" description="Where the approach comes from, and any other flags of `glidepath fly`: --runway FILE, or --key FILE with --peer"/>
  <arg name="namespace" default="/"/>
  <arg name="use_sim_time" default="false"/>

  <node pkg="glidepath" exec="glidepath" name="glidepath" namespace="$(var namespace)" output="screen"
        args="fly --connect $(var connect) $(var flags)">
    <param from="$(var params)"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
</launch>
