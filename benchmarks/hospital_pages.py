"""The time to publish every hospital's page, and their size: `python benchmarks/hospital_pages.py WORKSPACE`.

It publishes the pages of the workspace's last day again. The baseline is `tocsin export counts --by age` on the same
warehouse, in the same run.
"""

import argparse
import time
from pathlib import Path

from tocsin.reports.hospital_files import FOLDER
from tocsin.reports.hospital_pages import publish_hospitals
from tocsin.warehouse.exports import export_counts
from tocsin.workspace import Workspace


def measure(root: Path) -> None:
    space = Workspace(root)
    with space.locked(), space.opened(read_only=True) as db:
        date = db.row("state").last_run_date
        start, clock = time.process_time(), time.perf_counter()
        pages = publish_hospitals(space, date)
        cpu, wall = time.process_time() - start, time.perf_counter() - clock
        export_counts(db, ["age"]).to_csv()
        baseline = time.process_time() - start - cpu
    sizes = [page.stat().st_size for page in (space.pages_of(date) / FOLDER).iterdir()]
    print(f"{pages} pages: {sum(sizes) / 1e6:.1f} MB, the largest {max(sizes) / 1e3:.0f} kB")
    print(f"{cpu:.1f} CPU s ({wall:.1f} s on the clock), {cpu / baseline:.2f} times the export")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("root", type=Path, metavar="WORKSPACE")
    measure(parser.parse_args().root)
