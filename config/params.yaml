# Every parameter of every node, with its default. Copy the file and keep what you change:
#
#   ros2 launch mrta_interval team.launch.py params_file:=params.yaml
#   ros2 run mrta_interval allocator --ros-args --params-file params.yaml
#
# A parameter is commented out where it is empty by default, or where a launch file chooses a
# value that this file would overrule. docs/topics.md lists those that can be set on a running node.
# A cost is the seconds until a robot could begin a task; docs/costs.md explains it, and docs/idea.md
# explains epsilon, cliques and team solves. All nodes also take use_sim_time.

/**/allocator:
  ros__parameters:
    # Start of the team's topic names. Give each team on a network its own, on all of its nodes.
    # prefix: /mrta

    # Tasks to begin with; see docs/files.md.
    # tasks_file: ""
    # SQLite file that keeps the tasks across restarts. Without one, a restart forgets them.
    # state_file: ""
    # Frame of the tasks when there is no tasks file. Empty means map.
    # frame: ""
    # Each point on this topic, such as from RViz's Publish Point, becomes a task. Empty: off.
    click_topic: /clicked_point
    # true: a robot whose delivery was cancelled with the load on board gets no task until
    # `mrta-interval robot unload NAME`. false: it works on, and the load is among the problems.
    hold_loaded: false
    # Least seconds between refreshes of /mrta/tolerances while somebody subscribes. A refresh
    # follows a change of the tasks or the assignment. 0: they are published only after team solves.
    tolerances_period: 5.0

    # When tasks are reassigned. Keep joint; the other two are there to compare it with.
    # joint: a robot stays silent until another task, with its price, looks over epsilon cheaper.
    # interval: the allocator solves for the whole team whenever one cost leaves its interval.
    # periodic: every robot sends all its costs at every check.
    policy: joint
    # The tolerance: a robot puts up with a task that is up to this much worse than another (s). A
    # team of n then loses at most n times this. Keep it well above the noise in the costs.
    epsilon: 0.3
    # The most robots that may settle a change among themselves, or a 32nd of the team if that is
    # more. If it takes more, the allocator solves for the whole team.
    max_clique: 8
    # How many of its best costs a robot sends at first. More are sent where they matter.
    row_length: 24
    # While robots times tasks is at most this, every robot sends all its costs for a team solve,
    # and /mrta/tolerances has the interval of each.
    whole_cells: 250000
    # Where every robot gives bounds on its costs, the team keeps its assignment in silence while
    # the worst regret within the bounds is below this.
    acceptable_loss: 0.0

    # Cost that one level of a task's priority is worth.
    priority_weight: 100.0
    # So that no task waits for ever, an overdue one counts as this much nearer (s) each time that
    # the team has done as many tasks as it has robots.
    aging: 5.0
    # A task is overdue once it has waited this many times as long as the open tasks would take.
    # 0: at once.
    patience: 2.5
    # Share of the way between a task's stops that counts as its cost, so that short ones go first.
    length_weight: 0.3
    # Among tasks that can wait, one with a deadline gains up to two levels of priority, from
    # this long before it has to begin (s).
    urgent_within: 120.0
    # Wait before a task's first retry (s). It doubles with each, up to ten minutes.
    retry_pause: 5.0

    # Seconds of silence after which a robot's task moves on. The pace of heartbeats follows it.
    robot_timeout: 5.0
    # Seconds to wait for a robot that has been asked for its costs.
    clique_timeout: 1.0

# For one robot only, add a section /NAME/monitor below this one.
/**/monitor:
  ros__parameters:
    # The same as the allocator's.
    # prefix: /mrta

    # euclidean, map (shortest paths), external (your own row on the topic `costs`), or
    # package.module:Class; see docs/parts.md.
    # cost_model: euclidean
    # map_server YAML or MovingAI map. Without it, cost_model map reads map_topic.
    # map_file: ""
    # With global_costmap/costmap, costs follow what Nav2 sees. A costmap is not inflated again.
    # map_topic: map
    # Whether paths may cross unknown cells.
    # allow_unknown: false
    # Clearance that paths on the map keep from walls (m).
    # robot_radius: 0.2
    # How often a second the monitor checks its robot's costs.
    rate: 10.0

    # Where the robot's pose comes from: odom, amcl_pose, pose or tf; or package.module:Class.
    # pose_source: odom
    # The robot's frame in tf.
    # base_frame: base_link
    # The namespace of the topics tf and tf_static. Empty: the robot's own, as in Nav2's bring-up.
    # /: one tree that all robots share.
    # tf_prefix: ""
    # [x, y, yaw] of the origin of the pose's own frame in the tasks' frame, such as
    # [2.0, 0.0, 1.57]. For odometry, that is where the robot started. tf does not use it.
    # start_pose: []
    # Seconds after which odom, pose or a link in tf is stale, and the robot drops out. 0: never.
    # amcl_pose is never stale, since a robot that stands still publishes none.
    pose_timeout: 5.0
    # A pose that steps this much farther than driving at 2 m/s explains has jumped (m). No task
    # begins, ends or fails by it until it has held for a second.
    pose_jump: 0.5

    # What drives the robot: goal_pose, nav2 (its action; see docs/nav2.md), or package.module:Class.
    # navigator: goal_pose

    # What this robot can do, for tasks that require it, such as [lift, camera].
    # capabilities: []
    # Charge, from 0 to 1, below which the robot takes no new task.
    min_battery: 0.2
    # A robot that has run low takes tasks again at this charge.
    resume_battery: 0.8
    # Below this charge the robot gives back a task that it has not begun.
    critical_battery: 0.05
    # How far a full battery takes the robot (m). 0: unknown.
    # battery_range: 0.0
    # Mean driving speed (m/s). Metres divided by it are the cost.
    # speed: 1.0
    # While it is busy, the robot claims its next task.
    look_ahead: true
    # A place with a capacity reaches this far (m). Robots wait just outside.
    place_radius: 1.0
    # Idle time after which the robot drives to a parking place, if there is one (s).
    park_after: 2.0
    # What to do with the task when the allocator is silent: continue or stop.
    when_cut_off: continue

    # Distance from a task at which its work begins (m).
    # arrival_radius: 0.3
    # Distance within which a navigator's success, or task_started, counts as an arrival (m).
    arrival_tolerance: 1.0
    # true: a task is done after its duration at the spot. false: only on step_done or task_done.
    done_on_arrival: true
    # A task fails after this many seconds without getting nearer. 0: never.
    # progress_timeout: 60.0
    # What counts as getting nearer (m).
    progress_distance: 0.25
    # A task fails if its work overruns its duration by this many seconds. 0: never.
    work_timeout: 0.0

    # Each cost is bounded by how far the robot gets at this speed (m/s). 0: no bounds.
    top_speed: 0.0
    # Seconds over which those bounds hold.
    horizon: 10.0
    # Warn when, given the pose covariance, the task is less likely than this to be the best.
    reliability_threshold: 0.8

# Many monitors in one process. Each reads its parameters from the section above.
# /**/monitors:
  # ros__parameters:
    # The robots to run a node /NAME/monitor for, such as [robot1, robot2].
    # robots: []

/**/simulator:
  ros__parameters:
    # The robots and their start poses; see team.yaml. Its monitor parameters speed and
    # battery_range are obeyed too, and so are the chargers of its tasks file.
    # team_file: ""
    # Without a team file: robot1 to robotN.
    # robots: 3
    # Map to drive on. Empty: the team file's, or an open floor.
    # map_file: ""
    # Each map on this topic takes the place of the last. Empty: off.
    # map_topic: ""
    # Clearance that paths keep from walls (m).
    robot_radius: 0.2
    # Driving speed of a robot to which the team file gives none (m/s).
    speed: 1.0
    # Seconds on a charger from flat to full.
    charge_seconds: 60.0
    # The charges of the first robots, from 0 to 1, such as [0.3, 0.9]. The others start full.
    # start_charges: []
    # Delays per second of driving.
    delay_rate: 0.05
    # Mean length of a delay (s).
    delay_seconds: 3.0
    # Fixes the delays, and the start poses that are not given.
    seed: 0
    # Subscribers that every robot's odom must have before the simulation starts.
    listeners: 0

/**/driver:
  ros__parameters:
    # The same as the allocator's.
    # prefix: /mrta
    # The map to follow: map_server YAML or MovingAI. Required.
    # map_file: ""
    # The frame of the map and the goals.
    # frame: map
    # [x, y, yaw] of the odometry's origin, which is then applied to all odom.
    # start_pose: []
    # Send TwistStamped on cmd_vel, not Twist.
    # stamped_cmd_vel: false
    # Radius of this robot and its teammates (m).
    robot_radius: 0.17
    # Top speed (m/s). gazebo.launch.py takes the monitor's, if that is set.
    # speed: 0.5
    # Top turn rate (rad/s).
    turn_rate: 1.5
    # Stop when odom is older than this (s).
    pose_timeout: 0.5
    # Simulate a battery that lasts this many metres. 0: none. gazebo.launch.py takes the monitor's.
    # battery_range: 0.0
    # The simulated battery charges at the chargers in this file.
    # tasks_file: ""
    # Seconds on a charger from flat to full.
    charge_seconds: 60.0
    # The charge at the start, from 0 to 1.
    start_charge: 1.0
