"""monitor.launch.py: one robot's monitor, which joins the team whose allocator it hears."""

from mrta_interval.launching.fleet import (
    MAP_TOPIC,
    PARAMS_FILE,
    PREFIX,
    USE_SIM_TIME,
    Fleet,
    requested_team,
)
from mrta_interval.launching.plan import Argument, LaunchPlan, Request
from mrta_interval.model import Pose, Robot

ARGUMENTS = [
    Argument("robot", "The robot's name, which is its namespace.", None),
    Argument("pose_source", "odom (default), amcl_pose, pose or tf."),
    Argument("navigator", "goal_pose (default), or nav2 for Nav2's action."),
    Argument("cost_model", "euclidean (default), map (default with a map) or external."),
    Argument("map", "Map for path costs. Without it, cost_model:=map uses map_topic."),
    MAP_TOPIC,
    Argument("allow_unknown", "Paths may cross unknown cells, as Nav2's do (default false)."),
    Argument("start_pose", "x,y,yaw of the odometry's origin in the tasks' frame."),
    Argument("capabilities", "What the robot can do, such as lift,camera."),
    PREFIX,
    PARAMS_FILE,
    USE_SIM_TIME,
]


def plan(request: Request) -> LaunchPlan:
    words = request.text("capabilities").strip("[]").split(",")
    robot = Robot(
        request.text("robot").strip("/"),
        Pose(*request.numbers("start_pose", 3)) if request.text("start_pose") else None,
        tuple(word.strip(" '\"") for word in words if word.strip()),
    )
    return LaunchPlan(Fleet(request, requested_team(request, fallback=[robot])).monitors())
