"""Broadcasts tf as tf2_ros does, and works out by matrices where that puts a frame."""

import numpy as np
from geometry_msgs.msg import TransformStamped
from scipy.spatial.transform import Rotation
from tf2_msgs.msg import TFMessage

from mrta_interval.ros.support import qos


def link(parent, child, x=0.0, y=0.0, z=0.0, turn=(0.0, 0.0, 0.0)):
    """`turn` is a rotation vector."""
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id = parent
    shift, rotation = message.transform.translation, message.transform.rotation
    shift.x, shift.y, shift.z = map(float, (x, y, z))
    rotation.x, rotation.y, rotation.z, rotation.w = Rotation.from_rotvec(turn).as_quat().tolist()
    return message


def matrix(link):
    shift, rotation = link.transform.translation, link.transform.rotation
    result = np.eye(4)
    quaternion = [rotation.x, rotation.y, rotation.z, rotation.w]
    result[:3, :3] = Rotation.from_quat(quaternion).as_matrix()
    result[:3, 3] = shift.x, shift.y, shift.z
    return result


def planar(matrix):
    return (*matrix[:2, 3], np.arctan2(matrix[1, 0], matrix[0, 0]))


class TfBroadcaster:
    def __init__(self, node, prefix):
        self._node, self._prefix, self._links = node, prefix, {}
        self.publisher = node.create_publisher(TFMessage, f"{prefix}/tf", 100)
        node.create_timer(0.05, self._repeat)

    def stream(self, *links):
        self._links |= {link.child_frame_id: link for link in links}
        return self

    def stop(self, child):
        del self._links[child]

    def send(self, *links):
        self.publisher.publish(TFMessage(transforms=list(links)))

    def latch(self, *links):
        """From a publisher of their own, as each static_transform_publisher has."""
        topic = f"{self._prefix}/tf_static"
        publisher = self._node.create_publisher(TFMessage, topic, qos.LATCHED)
        publisher.publish(TFMessage(transforms=list(links)))
        return self

    def _repeat(self):
        for link in self._links.values():
            self.send(link)
