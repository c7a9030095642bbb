"""Between ROS poses and the planar `Pose`."""

from geometry_msgs.msg import Pose as PoseMessage

from mrta_interval.model import Pose

try:
    from tf_transformations import euler_from_quaternion, quaternion_from_euler
except ImportError:
    # The ROS wheels lack tf_transformations. It wraps transforms3d, which puts w first.
    from transforms3d.euler import euler2quat, quat2euler

    def euler_from_quaternion(xyzw: list[float]) -> tuple[float, ...]:
        return tuple(quat2euler([xyzw[3], *xyzw[:3]]))

    def quaternion_from_euler(roll: float, pitch: float, yaw: float) -> tuple[float, ...]:
        w, x, y, z = euler2quat(roll, pitch, yaw)
        return (x, y, z, w)


def pose_from_message(message: PoseMessage) -> Pose:
    turn = message.orientation
    yaw = euler_from_quaternion([turn.x, turn.y, turn.z, turn.w])[2]
    return Pose(message.position.x, message.position.y, float(yaw))


def pose_to_message(pose: Pose) -> PoseMessage:
    message = PoseMessage()
    message.position.x, message.position.y = float(pose.x), float(pose.y)
    turn = message.orientation
    turn.x, turn.y, turn.z, turn.w = map(float, quaternion_from_euler(0.0, 0.0, pose.yaw))
    return message
