<launch>
  <arg name="receiver" description="The base receiver, as for `glidepath ground`"/>
  <arg name="runway" description="The runway file, with its base"/>
  <arg name="key" description="The ground link's key"/>
  <arg name="listen" default="" description="Where aircraft connect, such as tcp/192.168.1.10:7447"/>
  <arg name="router" default="" description="A Zenoh router, in place of listening"/>
  <arg name="anemometer" default="" description="A weather sensor that sends NMEA"/>
  <arg name="metar" default="" description="A file whose last METAR to publish"/>

  <!-- The station speaks Zenoh, and is not in the ROS graph. -->
  <node pkg="glidepath" exec="glidepath" name="glidepath_ground" output="screen"
        args="ground --receiver=$(var receiver) --runway=$(var runway) --key=$(var key) --listen=$(var listen) --router=$(var router) --anemometer=$(var anemometer) --metar=$(var metar)"/>
</launch>
