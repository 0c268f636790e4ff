"""The names under which the fields of a model enter a checkpoint's digest. They are part of the file format.

Each class lists a name for each of its compared fields, by position, so the names in the source do not matter.
Never change one. A new field needs a new name here, and a default that keeps the meaning of older models.
"""

from __future__ import annotations

from collections.abc import Mapping

from galileo import tree
from semantics import delays, expressions, net, properties

STORED_NAMES: Mapping[type, str] = {
    tree.FaultTree: "top events gates dependencies restrictions inspections crews dialect rate_dependencies",
    tree.BasicEvent: "name failure_rate phases dormancy repair_rate restoration probability interval priority "
    "failure_delay dormant_delay repair_delay initially_down enabler on_demand corrective_rate repair_cost cost "
    "down_cost",
    tree.Gate: "name kind inputs threshold inclusive exclusive cost down_cost",
    tree.Dependency: "name trigger dependents probability",
    tree.RateDependency: "name trigger events factor",
    tree.Restriction: "name kind inputs",
    tree.Inspection: "name phases rate events is_replacement period first cost each detection back",
    tree.Crew: "name events by_priority",
    delays.Delay: "law first second",
    delays.Schedule: "start period end",
    net.Net: "places timed immediate labels general",
    net.Place: "name element limit initial",
    net.Timed: "element action guard rate updates",
    net.Immediate: "element action guard updates priority weight commutes",
    net.General: "element action guard delay updates speed keeps_age restart",
    net.Add: "place amount",
    net.Assign: "place value",
    net.Together: "assignments",
    net.Case: "selector branches",
    net.Emit: "element action",
    expressions.Number: "value",
    expressions.Tokens: "place",
    expressions.Operation: "operator operands",
    properties.Rewards: "rate impulses",
}
