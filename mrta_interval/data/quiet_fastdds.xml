<?xml version="1.0" encoding="UTF-8"?>
<!--
  Fewer bytes for Fast DDS's own discovery. Select it with FASTRTPS_DEFAULT_PROFILES_FILE
  (up to Jazzy) or FASTDDS_DEFAULT_PROFILES_FILE (from Kilted on).

  By default every process announces itself to every other every 3 s, which is more traffic than
  the whole team's. The price of doing so every 15 s: a crashed node stays in `ros2 node list`
  for 60 s, not 20 s, and after a longer outage than that, hosts may take 15 s to meet again.
  The team's own timeouts are not affected.
-->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <participant profile_name="mrta_interval_quiet" is_default_profile="true">
      <rtps>
        <builtin>
          <discovery_config>
            <leaseDuration><sec>60</sec></leaseDuration>
            <leaseAnnouncement><sec>15</sec></leaseAnnouncement>
          </discovery_config>
        </builtin>
      </rtps>
    </participant>
  </profiles>
</dds>
