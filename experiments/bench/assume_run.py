"""Runs ASSUME on the market in the current folder, and prints the CPU seconds that it took.

A script that imports nothing of heatbid, so that ASSUME may live in an environment of its own.
"""

import time


def main() -> None:
    from assume import World
    from assume.scenario.loader_csv import load_scenario_folder

    world = World(export_csv_path="assume", log_level="ERROR")  # one process, and no database
    began_s = time.process_time()
    load_scenario_folder(world, ".", "market", "bench")
    world.run()
    print(time.process_time() - began_s)


if __name__ == "__main__":
    main()
