"""The quality-of-service profiles, by purpose."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
RELIABLE = QoSProfile(depth=100)
# A best-effort subscription matches reliable and best-effort publishers alike.
LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
# Each message holds only some of the links, so none replaces another.
TF = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
RECENT = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# For events that come in bursts, none of which replaces another.
BACKLOG = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)

# Transient-local, so that the first message of a new publisher survives its discovery.
# Shallow, since a lost message holds up those behind it. Fast DDS looks for losses only every 3 s,
# but with each message once the history is full, and the protocol repeats what matters.
OUTBOX = QoSProfile(depth=2, durability=DurabilityPolicy.TRANSIENT_LOCAL)
ROBOT_INBOX = RECENT
ALLOCATOR_INBOX = QoSProfile(depth=4096, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# The next beat replaces a lost one, and best effort needs no acknowledgements on the wire.
PULSE = QoSProfile(depth=8, reliability=ReliabilityPolicy.BEST_EFFORT)
HEARTBEATS = QoSProfile(depth=4096, reliability=ReliabilityPolicy.BEST_EFFORT)
REQUESTS = QoSProfile(depth=4096)
# Some are too large to get through without repairs, and none is of use to a latecomer.
ANSWERS = QoSProfile(depth=256)
TEAM_POSES = QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)
# A request is repeated until it is answered, so a lost reply must not hold up the next.
REPLIES = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
