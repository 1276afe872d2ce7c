<?xml version="1.0" encoding="UTF-8"?>
<!--
  Fast DDS buffers for clouds of up to about 200,000 poses. With the default ones, a best-effort message
  of over half a megabyte overwrites its own first fragments. Set this for the filter and for the node:

    export FASTRTPS_DEFAULT_PROFILES_FILE=/path/to/large_clouds.xml    (Humble, Jazzy)
    export FASTDDS_DEFAULT_PROFILES_FILE=/path/to/large_clouds.xml     (Kilted and later)

  The 13 MiB of shared memory hold one ParticleCloud of that size, and four processes fit in Docker's 64 MiB.
  This profile uses every network interface, even with ROS_LOCALHOST_ONLY: see large_clouds_localhost.xml.
-->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>large_shared_memory</transport_id>
      <type>SHM</type>
      <segment_size>13631488</segment_size>
      <port_queue_capacity>4096</port_queue_capacity>
    </transport_descriptor>
    <transport_descriptor>
      <transport_id>large_udp</transport_id>
      <type>UDPv4</type>
      <sendBufferSize>16777216</sendBufferSize>
      <receiveBufferSize>16777216</receiveBufferSize>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="large_clouds" is_default_profile="true">
    <rtps>
      <useBuiltinTransports>false</useBuiltinTransports>
      <userTransports>
        <transport_id>large_shared_memory</transport_id>
        <transport_id>large_udp</transport_id>
      </userTransports>
    </rtps>
  </participant>
</profiles>
