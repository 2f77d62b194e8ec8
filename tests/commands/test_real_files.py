"""Files as people have them, against the outcomes that are listed beside them."""

import csv
import json
import re
import shlex

OUTCOMES = ["solved", "infeasible", "error"]  # by exit code


def test_each_case_has_its_outcome(public, cli, monkeypatch):
    monkeypatch.chdir(folder := public("../cases/real-files").resolve())  # options name a matrix beside the file
    with (folder / "expected.csv").open(encoding="utf-8") as stream:
        cases = [case for case in csv.DictReader(stream) if case["topic"] in ("files", "days")]
    wrong = []
    for case in cases:
        result = cli("solve", case["file"], "--json", *shlex.split(case["options"]))
        outcome, messages = OUTCOMES[result.exit_code], result.stderr.replace(case["file"], "")
        reward = json.loads(result.stdout)["reward"] if outcome == "solved" else None
        is_right = outcome in case["outcome"].split("|") and (reward is None or reward == float(case["reward"]))
        if not (is_right and re.search(case["message"], messages)):
            wrong.append(f"{case['file']} {case['options']}: {outcome} {reward} {messages}")
    assert cases
    assert not wrong, "\n".join(wrong)
