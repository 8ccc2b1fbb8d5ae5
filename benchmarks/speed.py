"""Every speed benchmark, one after another: `python benchmarks/speed.py [NAME ...]`. Leave the machine idle."""

import subprocess
import sys
from pathlib import Path

SCRIPTS = (
    "peers",
    "cohort_table",
    "reading",
    "memory",
    "large_import",
    "pages",
    "long_records",
    "report",
    "forecast_speed",
    "glucoprint_speed",
    "places",
    "map_page",
    "meals_page",
    "clinic",
)


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(SCRIPTS):
        sys.exit(f"There is no benchmark {unknown.pop()}. They are: {', '.join(SCRIPTS)}.")
    failed = []
    for name in sys.argv[1:] or SCRIPTS:
        print(f"\n## {name}\n", flush=True)
        if subprocess.call([sys.executable, Path(__file__).with_name(f"{name}.py")]):
            failed.append(name)
    if failed:
        sys.exit(f"\nThese failed, or said that they missed a target: {', '.join(failed)}.")


if __name__ == "__main__":
    main()
