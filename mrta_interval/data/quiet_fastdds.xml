<?xml version="1.0" encoding="UTF-8"?>
<!--
  Fewer bytes for Fast DDS's own discovery. Select it on every host with
  FASTRTPS_DEFAULT_PROFILES_FILE (up to Jazzy) or FASTDDS_DEFAULT_PROFILES_FILE (from Kilted on).

  By default every process announces itself to each other one every 3 s, which is more traffic
  than the whole team's. With this profile it announces itself to all at once, by multicast.
  Wi-Fi sends multicast slowly and without retries, so try it on your network first.
  Topics are not affected.
-->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <participant profile_name="mrta_interval_quiet" is_default_profile="true">
      <rtps>
        <builtin>
          <avoid_builtin_multicast>false</avoid_builtin_multicast>
        </builtin>
      </rtps>
    </participant>
  </profiles>
</dds>
