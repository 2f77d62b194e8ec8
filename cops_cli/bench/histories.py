"""The rewards or profits of each run over time, in a file beside the table: a line of JSON for each run."""

import json
import math
import os
from contextlib import suppress
from pathlib import Path

from cops_cli.errors import InputError
from cops_cli.model.solution import Solution

History = list[tuple[float, float]]  # seconds and reward, both rising


def path_beside(table: str | os.PathLike[str]) -> Path:
    return Path(f"{os.path.splitext(table)[0]}.history.jsonl")


def of_solution(solution: Solution) -> History:
    """A method that tells nothing on the way has its reward at the end."""
    if (final := solution.objective) is None:
        return []
    reached = solution.runtime if solution.time_to_best is None else solution.time_to_best
    history: History = []
    for point in solution.history:
        if point.reward is not None and point.elapsed < reached and (not history or history[-1][1] < point.reward):
            history.append((round(point.elapsed, 4), min(point.reward, final)))
    return [*history, (round(reached, 4), final)]


def append(table: str | os.PathLike[str], by_run: dict[str, History]) -> None:
    """Call it under the table's lock, before the rows are added. A torn line is ended first."""
    stored = ({"run_id": run_id, "history": history} for run_id, history in by_run.items())
    if not (lines := "".join(json.dumps(run, separators=(",", ":")) + "\n" for run in stored).encode()):
        return
    try:
        with open(path := path_beside(table), "ab+") as stream:
            stream.seek(max(0, stream.tell() - 1))
            stream.write(lines if stream.read(1) in (b"", b"\n") else b"\n" + lines)
    except OSError as error:
        raise InputError(
            f"cannot write: {error.strerror or error}. The table's earlier rows are intact", path
        ) from None


def read(table: str | os.PathLike[str]) -> dict[str, History]:
    """By run. The last line for a run counts, and a damaged one is passed over."""
    histories = {}
    with suppress(OSError), open(path_beside(table), "rb") as stream:
        for line in stream:
            with suppress(ValueError, TypeError, KeyError, OverflowError, RecursionError):
                stored = json.loads(line)
                history = [(float(seconds), float(reward)) for seconds, reward in stored["history"]]
                if all(0 <= seconds < math.inf and math.isfinite(reward) for seconds, reward in history):
                    histories[stored["run_id"]] = sorted(history)
    return histories


def fitting(histories: dict[str, History], run_id: str, reward: float | None) -> History | None:
    """That of a row, unless it ends at another reward: then it is left over from an earlier table."""
    history = histories.get(run_id)
    if not history or reward is None:
        return None if history or reward is not None else history
    return history if math.isclose(history[-1][1], reward, rel_tol=1e-9) else None
