"""What each command's help begins with."""

EXAMPLES = {
    "demo": ["demo", "demo --serve --robots 3"],
    "solve": ["solve costs.csv", "solve costs.csv --sigma 1 --plot"],
    "analyze": ["analyze --lower lower.csv --upper upper.csv"],
    "costs": ["costs --robots team.yaml --output costs.csv"],
    "simulate": ["simulate team.yaml --robots 2,4,6 --rule joint,nearest --report run.html"],
    "replay": ["replay my_bag --tasks tasks.yaml --report run.html"],
    "scenario": ["scenario maze --plot"],
    "task": ["task add door 3.5 -2", "task list --state waiting", "task cancel door"],
    "place": ["place set packing 12 3.5 --capacity 1", "place list"],
    "explain": ["explain order17"],
    "serve": ["serve --port 8080"],
    "robot": ["robot pause ada", "robot stop --all", "robot resume --all"],
    "status": ["status", "status --wait-for 2 --timeout 60"],
    "backup": ["backup state.sqlite monday.sqlite"],
    "world": ["world out --map depot.yaml --robots 5"],
    "bench": ["bench messages speed --quick"],
    "stress": ["stress --seeds 200", "stress --seed 29"],
}
