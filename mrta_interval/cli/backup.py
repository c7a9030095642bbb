"""``mrta-interval backup``: copy a state file, also while its allocator runs."""

import argparse

from mrta_interval.cli.output import add_json_flag, print_json, printable
from mrta_interval.files.state.backup import back_up


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("state_file", metavar="STATE_FILE", help="the allocator's state_file")
    parser.add_argument("copy", metavar="COPY", help="the file to write; it must not exist yet")
    add_json_flag(parser)
    parser.epilog = (
        "To restore a copy, stop the allocator, move STATE_FILE and the files beside it\n"
        "whose names end in -wal and -shm away, and put COPY in its place."
    )


def run(args: argparse.Namespace) -> int:
    runs = back_up(args.state_file, args.copy).runs.values()
    open_tasks = sum(each.is_open for each in runs)
    finished = len(runs) - open_tasks
    if args.json:
        print_json({"copy": args.copy, "open_tasks": open_tasks, "finished_tasks": finished})
    else:
        print(printable(f"wrote {args.copy}, with {open_tasks} open and {finished} finished tasks"))
    return 0
