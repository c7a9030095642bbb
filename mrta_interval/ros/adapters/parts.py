"""From a monitor's parameters to its pose source, navigator and cost model."""

from collections.abc import Callable

from mrta_interval.costs.cost_model import CostModel
from mrta_interval.costs.distance_costs import DistanceCosts
from mrta_interval.ros.adapters.goal_pose import GoalPoseNavigator
from mrta_interval.ros.adapters.maps import map_costs
from mrta_interval.ros.adapters.nav2_docking import make_nav2_navigator
from mrta_interval.ros.adapters.plugins import PluginCosts, PluginNavigator, PluginPoses
from mrta_interval.ros.adapters.poses import POSE_TOPICS, TopicPoses
from mrta_interval.ros.adapters.rows import ExternalCosts, RowTopics, WithBounds
from mrta_interval.ros.adapters.settings import PartSettings
from mrta_interval.ros.adapters.tf import TfListeners, TfPoses
from mrta_interval.ros.support.node import GuardedNode
from mrta_interval.work.localisation import PoseSource
from mrta_interval.work.navigation import Navigator


def make_pose_source(
    node: GuardedNode, settings: PartSettings, notify: Callable[[], None], trees: TfListeners
) -> PoseSource | None:
    if settings.cost_model == "external":
        return None
    if settings.pose_source == "tf":
        return TfPoses(node, settings, notify, trees)
    if settings.pose_source in POSE_TOPICS:
        return TopicPoses(node, settings, notify)
    return PluginPoses(node, settings.pose_source)


def make_navigator(node: GuardedNode, settings: PartSettings) -> Navigator:
    if settings.navigator == "goal_pose":
        return GoalPoseNavigator(node)
    if settings.navigator == "nav2":
        return make_nav2_navigator(node)
    return PluginNavigator(node, settings.navigator)


def make_cost_model(node: GuardedNode, settings: PartSettings, rows: RowTopics) -> CostModel:
    builders: dict[str, Callable[[], CostModel]] = {
        "euclidean": DistanceCosts,
        "map": lambda: map_costs(node, settings),
        "external": lambda: ExternalCosts(node, rows),
    }
    name = settings.cost_model
    return WithBounds(builders[name]() if name in builders else PluginCosts(node, name), rows)
