"""Writes JANI files briefly: expressions and assignments are given in Python's syntax."""

import ast
import json

_SIGNS = {
    **{ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Mod: "%", ast.Pow: "pow"},
    **{ast.Eq: "=", ast.NotEq: "\u2260", ast.Lt: "<", ast.LtE: "\u2264", ast.Gt: ">", ast.GtE: "\u2265"},
    **{ast.And: "\u2227", ast.Or: "\u2228", ast.RShift: "\u21d2"},
}


def expression(text):
    return _of(ast.parse(text, mode="eval").body) if isinstance(text, str) else text


def _binary(operator, left, right):
    return {"op": _SIGNS.get(type(operator), operator), "left": left, "right": right}


def _of(node):
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name):
            return name
        case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
            return _binary(operator, _of(left), _of(right))
        case ast.BoolOp(operator, [*first, last]):
            return _binary(operator, _of(ast.BoolOp(operator, first)), _of(last)) if first else _of(last)
        case ast.UnaryOp(ast.Not(), operand):
            return {"op": "\xac", "exp": _of(operand)}
        case ast.UnaryOp(ast.USub(), operand):
            return _binary("-", 0, _of(operand))
        case ast.IfExp(test, then, otherwise):
            return {"op": "ite", "if": _of(test), "then": _of(then), "else": _of(otherwise)}
        case ast.Subscript(array, index):
            return {"op": "aa", "exp": _of(array), "index": _of(index)}
        case ast.List(elements):
            return {"op": "av", "elements": list(map(_of, elements))}
        case ast.ListComp(element, [ast.comprehension(ast.Name(name), length)]):
            return {"op": "ac", "var": name, "length": _of(length), "exp": _of(element)}
        case ast.Call(ast.Name("nondet"), [ast.Name(name), condition]):
            return {"op": "nondet", "var": name, "exp": _of(condition)}
        case ast.Call(ast.Name("min" | "max" | "log" as name), [left, right]):
            return _binary(name, _of(left), _of(right))
        case ast.Call(ast.Name("floor" | "ceil" | "trc" | "abs" | "sgn" | "sin" as name), [operand]):
            return {"op": name, "exp": _of(operand)}
    return {"op": "call", "function": node.func.id, "args": list(map(_of, node.args))}


def bounded(lower, upper):
    return {"kind": "bounded", "base": "int", "lower-bound": expression(lower), "upper-bound": expression(upper)}


def variable(name, kind, initial=None, **more):
    return {"name": name, "type": kind} | ({} if initial is None else {"initial-value": expression(initial)}) | more


def assignments(text):
    """`x = 1; y = x | z = y` has two assignments of index 0 and one of index 1."""
    return [
        {"ref": _of(each.targets[0]), "value": _of(each.value)} | ({"index": index} if index else {})
        for index, level in enumerate(text.split("|"))
        for each in ast.parse(level.strip()).body
    ]


def edge(effects="", *, guard=None, rate=None, action=None, source="l", target="l"):
    """`effects` are assignments, or a list of probabilities with theirs."""
    destinations = [
        {"location": target, "assignments": assignments(text)}
        | ({} if chance is None else {"probability": {"exp": expression(chance)}})
        for chance, text in ([(None, effects)] if isinstance(effects, str) else effects)
    ]
    optional = {key: {"exp": expression(each)} for key, each in (("guard", guard), ("rate", rate)) if each is not None}
    return {"location": source, "destinations": destinations} | optional | ({"action": action} if action else {})


def automaton(name, *edges, variables=(), values=""):
    """`values` are the transient values of its first location."""
    targets = (each["location"] for one in edges for each in (one, *one["destinations"]))
    locations = [{"name": each} for each in dict.fromkeys(["l", *targets])]
    locations[0] |= {"transient-values": assignments(values)} if values else {}
    return {"name": name, "variables": variables, "locations": locations, "initial-locations": ["l"], "edges": edges}


def asking(operator, **fields):
    names = {"exp", "reach", "left", "right", "time_instant"}
    return {"op": operator} | {
        key.replace("_", "-"): expression(value) if key in names else value for key, value in fields.items()
    }


def model(kind, variables, *automata, syncs=(), asked=None, **more):
    """The text of a file. `asked` are its properties by name, or the one named p."""
    actions = dict.fromkeys(one["action"] for each in automata for one in each["edges"] if "action" in one)
    properties = [
        {"name": name, "expression": {"op": "filter", "fun": "values", "values": value, "states": {"op": "initial"}}}
        for name, value in ({"p": asked} if "op" in (asked or ()) else asked or {}).items()
    ]
    document = {
        "jani-version": 1,
        "name": "test",
        "type": kind,
        "features": ["derived-operators", "arrays", "functions"],
        "actions": [{"name": name} for name in actions],
        "variables": variables,
        "automata": automata,
        "system": {
            "elements": [{"automaton": each["name"]} for each in automata],
            "syncs": [{"synchronise": each, "result": next(filter(None, each))} for each in syncs],
        },
        "properties": properties,
    }
    return json.dumps(document | {key.replace("_", "-"): value for key, value in more.items()}, indent=1)


# Pumps that fail, wait in a queue, and are repaired by one crew, which takes a break now and then.
STATION = model(
    "ma",
    [
        variable("queue", {"kind": "array", "base": bounded(0, 2)}, "[0 for i in 2]"),
        variable("waiting", bounded(0, 2), 0),
        variable("cost", "real", 0, transient=True),
        variable("failed", "bool", False, transient=True),
    ],
    *(
        automaton(
            f"Pump{n}",
            edge(f"queue[waiting] = {n} | waiting = waiting + 1", rate=f"wear({n})", target="down"),
            edge(action="mend", guard=f"queue[0] == {n}", source="down"),
        )
        for n in (1, 2)
    ),
    automaton(
        "Crew",
        edge(guard="waiting > 0", rate="MU", target="done"),
        edge([(0.75, "cost = 10"), (0.25, "cost = 30; tired = not tired")], source="done", target="paid"),
        edge("queue = [queue[1], 0]; waiting = waiting - 1", action="mend", source="paid"),
        variables=[variable("tired", "bool", False)],
        values="failed = waiting == 2",
    ),
    syncs=[["mend", None, "mend"], [None, "mend", "mend"]],
    constants=[{"name": "MU", "type": "real", "value": 4}, {"name": "T", "type": "real"}],
    functions=[
        {"name": "wear", "type": "real", "parameters": [{"name": "n", "type": "int"}], "body": expression("n/n")}
    ],
    asked={
        "down": asking("Smax", exp="failed"),
        "soon": asking("Pmin", exp=asking("F", exp="waiting > 0", time_bounds={"upper": "T"})),
        "costs": asking("Smin", exp="cost", accumulate=["steps"]),
    },
)
