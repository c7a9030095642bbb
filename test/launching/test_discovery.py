import pytest

from mrta_interval.launching import team
from support.launch_plans import make_plan

RANGE, URI = "ROS_AUTOMATIC_DISCOVERY_RANGE", "CYCLONEDDS_URI"
PROFILES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
LOCAL = {RANGE: "LOCALHOST"}
CYCLONE = {"RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp"}
HUMBLE = {**CYCLONE, "ROS_DISTRO": "humble"}
RAISED = "<MaxAutoParticipantIndex>99</MaxAutoParticipantIndex>"


@pytest.mark.parametrize(
    ("variables", "robots", "warning"),
    [
        (LOCAL, 40, "32 on one host, Fast DDS"),
        (LOCAL, 20, ""),
        ({}, 40, ""),
        ({**LOCAL, PROFILES[0]: "raised.xml"}, 40, ""),
        ({**LOCAL, "RMW_IMPLEMENTATION": "rmw_zenoh_cpp"}, 40, ""),
        (CYCLONE, 40, "32 on one host, Cyclone DDS"),
        (CYCLONE, 20, ""),
        ({**CYCLONE, **LOCAL, PROFILES[0]: "raised.xml"}, 40, "Cyclone DDS"),
        ({**CYCLONE, RANGE: "SYSTEM_DEFAULT"}, 40, ""),
        ({**CYCLONE, URI: RAISED}, 40, ""),
        ({**CYCLONE, URI: "absent.xml, file://raised.xml"}, 40, ""),
        ({**CYCLONE, URI: "<ParticipantIndex>none</ParticipantIndex>"}, 40, ""),
        ({**CYCLONE, URI: "<General/>" * 1000}, 40, "Cyclone DDS"),
        (HUMBLE, 40, ""),
        ({**HUMBLE, "ROS_LOCALHOST_ONLY": "1"}, 10, "10 on one host, Cyclone DDS"),
    ],
)
def test_more_processes_than_dds_allows_get_a_warning(
    tmp_path, caplog, monkeypatch, variables, robots, warning
):
    for name in (RANGE, URI, *PROFILES, *HUMBLE, "ROS_LOCALHOST_ONLY"):
        monkeypatch.setenv(name, variables.get(name, ""))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "raised.xml").write_text(f"{RAISED}<maxInitialPeersRange>99</maxInitialPeersRange>")
    make_plan(team, tmp_path, robots=robots, monitors_per_process=1, state_file="none")
    assert ("raise monitors_per_process" in caplog.text) == bool(warning)
    assert warning in caplog.text
