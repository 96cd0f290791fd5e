<launch>
  <arg name="params" description="The aircraft's params file"/>
  <arg name="connect" default="udpin:127.0.0.1:14550" description="The autopilot, as for `glidepath fly`"/>
  <arg name="runway" default="" description="A runway file, in place of the ground station's"/>
  <arg name="key" default="" description="The ground link's key"/>
  <arg name="peer" default="" description="The ground station, such as tcp/192.168.1.10:7447"/>
  <arg name="router" default="" description="A Zenoh router, in place of the peer"/>
  <arg name="receiver" default="" description="The aircraft's own raw receiver"/>
  <arg name="namespace" default=""/>
  <arg name="use_sim_time" default="false"/>
  <!-- A landing that is committed is finished before the node exits. -->
  <let name="sigterm_timeout" value="60"/>

  <node pkg="glidepath" exec="glidepath" name="glidepath" namespace="$(var namespace)" output="screen"
        args="fly --connect=$(var connect) --runway=$(var runway) --key=$(var key) --peer=$(var peer) --router=$(var router) --receiver=$(var receiver)">
    <param from="$(var params)"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
</launch>
