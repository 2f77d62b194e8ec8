import csv
import subprocess
import sys
import time
from pathlib import Path


def rows(table):
    return list(csv.DictReader(table.read_text().splitlines())) if table.exists() else []


def start(*arguments, **options):
    command = [sys.executable, "-m", "cops_cli", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options)


def wait_for(condition):
    for _ in range(12_000):
        if result := condition():
            return result
        time.sleep(0.01)
    raise TimeoutError


def running(pid):
    try:
        return "zombie" not in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return False
