<launch>
  <arg name="autopilot" default="ardupilot" description="ardupilot or px4"/>
  <arg name="speed" default="1" description="How much faster than real time"/>
  <arg name="scenario" default="" description="A scenario file"/>
  <arg name="physics" default="builtin" description="builtin or gazebo"/>
  <arg name="window" default="false" description="Whether to show Gazebo's window"/>
  <let name="share" value="$(find-pkg-share glidepath)"/>

  <include file="$(var share)/launch/ground.launch.xml">
    <arg name="receiver" value="udpin:127.0.0.1:14600"/>
    <arg name="runway" value="$(var share)/examples/runway.yaml"/>
    <arg name="key" value="$(var share)/examples/simulation.key"/>
  </include>

  <node pkg="glidepath" exec="glidepath" name="glidepath" output="screen"
        args="fly --connect udpin:127.0.0.1:14550 --receiver udpin:127.0.0.1:14601 --key $(var share)/examples/simulation.key">
    <param from="$(var share)/params/aerosonde.yaml"/>
    <param name="inputs.gnss" value="topic"/>
    <param name="inputs.airspeed" value="topic"/>
    <param name="use_sim_time" value="true"/>
  </node>

  <node pkg="glidepath" exec="glidepath" name="glidepath_sim" output="screen"
        args="sim $(var scenario) --physics $(var physics) --window=$(var window) --autopilot $(var autopilot) --runway $(var share)/examples/runway.yaml --speed $(var speed) --topics --serve udpout:127.0.0.1:14550 --base udpout:127.0.0.1:14600 --receiver udpout:127.0.0.1:14601">
    <param name="use_sim_time" value="true"/>
  </node>
</launch>
