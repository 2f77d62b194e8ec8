"""The runs of results tables as one frame, with the labels and gaps that every summary goes by."""

import logging
import os
import re
from collections.abc import Collection, Iterable, Iterator
from pathlib import PurePath

import numpy as np
import pandas as pd

from cops_cli.bench import histories
from cops_cli.bench.best_known import PROVEN, of_standard_set, up_to_date
from cops_cli.bench.report import findings
from cops_cli.bench.report.outside import joined, verify_rows
from cops_cli.bench.report.statistics import in_reading_order, round_off
from cops_cli.bench.rows import REFERENCE_COLUMNS, Row
from cops_cli.bench.table_reader import NUMBERS, read_rows
from cops_cli.errors import InputError
from cops_cli.views.formatting import figure, is_late

UNSTATED = "unstated"  # the source and standing of a table's own best_known
_BETWEEN_PARAMETERS = re.compile(r" (?=[\w-]+=)")


def read_runs(paths: Iterable[str | os.PathLike[str]], only: Collection[str] | None = None) -> pd.DataFrame:
    """One row a run, method by method. `instance` and `method` tell apart whatever differs under one name.

    `only` has the ids of the runs of a bench that has just ended. Any others are verified again, and get histories.
    """
    paths = list(paths)
    rows = [row for path in paths for row in _rows(str(path), only)]
    if not rows:
        raise InputError("the table has no runs", paths[0])
    rows = joined(_with_references(rows))
    if only is None:
        verify_rows(rows)
    runs = _once_each(pd.DataFrame(rows).astype(dict.fromkeys((*NUMBERS, "objective"), float)).fillna({"vehicles": 1}))
    runs = _with_profits(_with_limits(runs.assign(method=_method_labels(runs), **_instance_labels(runs))))
    by_known = runs.sort_values("best_known", ascending=False, kind="stable").groupby("instance")
    runs = _with_proofs(runs.assign(**by_known[["best_known", *REFERENCE_COLUMNS]].transform("first")))
    known, instance = runs["best_known"], runs["instance"]
    of_any = np.fmax(known, runs["reward"].groupby(instance).transform("max"))
    best = np.fmax(known, runs["reward"].mask(runs["late"]).groupby(instance).transform("max")).fillna(of_any)
    no_route = runs["reward"].isna() & (runs["status"] != "error")
    reward = runs["reward"].mask(no_route & (of_any == 0) & ~runs["has_costs"], 0)
    loss = np.fmin(known, reward.groupby(instance).transform("min")).clip(upper=0).fillna(0)
    scale = best.abs().mask(best == 0, -loss).replace(0, 1)
    best_cost = (runs["on_offer"] - known).where(runs["on_offer"] > known)
    runs = runs.assign(
        has_route=runs["reward"].notna(),
        reward=reward,
        in_time=reward.mask(runs["late"]),
        highest=best,
        scale=scale,  # of the gaps to the highest
        without_route=2 * loss,  # what a run without one counts as, which is below any loss
        gap=100 * (known - reward) / known.abs().replace(0, np.nan),
        cost_gap=100 * (known - reward) / best_cost,
        gap_to_best=100 * (best - reward) / scale,
        gap_to_bound=100 * (runs["lowest_bound"] - reward) / runs["lowest_bound"].abs().replace(0, 1),
        hit=(reward >= best - round_off(best)) & ~runs["late"],
        optimal=(runs["status"] == "optimal") & ~runs["late"],
        no_route=no_route,
        error=runs["status"] == "error",
    )
    # Table by table. Our methods go by name, as runs end in any order; other people's stay as listed.
    firsts = runs.assign(table=runs["table"].factorize()[0]).drop_duplicates("method").itertuples()
    listed = sorted(firsts, key=lambda run: (run.table, in_reading_order(run.method if run.run_id else "")))
    runs = _in_order(runs, [run.method for run in listed])
    for doubt in findings.doubts(runs):
        logging.getLogger("cops_cli").warning(doubt)
    return runs


def _in_order(runs: pd.DataFrame, first: list[str]) -> pd.DataFrame:
    """Every table and picture has the methods in the order of the frame. The index keeps that of the rows."""
    places = {method: place for place, method in enumerate(first)}
    return runs.sort_values("method", key=lambda methods: methods.map(places), kind="stable")


def _once_each(runs: pd.DataFrame) -> pd.DataFrame:
    """A result replaces an error, and a later one an earlier. `dropped` says where those stood that were no copies."""
    ranked = runs.iloc[np.argsort(runs["status"] != "error", kind="stable")]
    ranked = ranked[(ranked["run_id"] == "") | ~ranked.duplicated(["run_id", "reward", "runtime", "cpu"], keep="last")]
    is_kept = (ranked["run_id"] == "") | ~ranked["run_id"].duplicated(keep="last")
    kept, lost = ranked[is_kept].sort_index(), ranked[~is_kept & (ranked["status"] != "error")]
    origins: dict[str, list[str]] = {}
    for run_id, table, cpu in zip(lost["run_id"], lost["table"], lost["cpu"], strict=True):
        origins.setdefault(run_id, []).append(PurePath(table).name + (cpu and f" ({cpu})"))
    return kept.assign(dropped=[origins.get(run_id, []) for run_id in kept["run_id"]])


def _with_limits(runs: pd.DataFrame) -> pd.DataFrame:
    """`time_used` is in percent of the limit, and blank for a run that ended with a proof or an error."""
    limits = runs["parameters"].str.findall(rf"(?<!\S)(?:{'|'.join(findings.LIMITS)})=\S+").map(" ".join)
    seconds = pd.to_numeric(limits.str.extract(r"time_limit=(\S+)")[0], errors="coerce")
    used = (100 * runs["runtime"] / seconds.where(seconds > 0)).where(runs["status"].isin(["feasible", "unknown"]))
    return runs.assign(run_limits=limits, late=is_late(runs["runtime"], seconds), time_used=used)


def _with_profits(runs: pd.DataFrame) -> pd.DataFrame:
    """From here on, `reward` is the profit wherever there are costs."""
    has_costs = runs["profit"].notna().groupby(runs["instance"]).transform("any")
    for run in runs[has_costs & runs["reward"].notna() & runs["profit"].isna() & ~runs["may_be_profit"]].itertuples():
        raise InputError(f"{run.instance} has costs, so this row needs a `profit` or a route", run.table, run.line)
    on_offer = (runs["reward"] + runs["lost_reward"]).groupby(runs["instance"]).transform("min")
    return runs.assign(has_costs=has_costs, on_offer=on_offer, reward=runs["objective"])


def _with_proofs(runs: pd.DataFrame) -> pd.DataFrame:
    """An optimum that one of our runs proves takes the place of `best_known`, which `published` keeps."""
    instance, published = runs["instance"], runs["best_known"]
    bound = runs["bound"].mask(runs["status"] == "optimal", runs["reward"]).mask(runs["status"] == "error")
    reached = np.fmax(published, runs["reward"].mask(runs["unverified"]).groupby(instance).transform("max"))
    contradicts = bound < reached - round_off(reached)
    proves = (bound <= reached + round_off(reached)) & ~contradicts & (runs["run_id"] != "")
    prover = runs["method"].where(proves).groupby(instance).transform("first")
    is_new = prover.notna() & ~runs["best_known_standing"].isin(PROVEN)
    return runs.assign(
        published=published,
        bound=bound,
        lowest_bound=bound.mask(contradicts).groupby(instance).transform("min"),
        contradicts=contradicts,
        best_known=published.mask(is_new, reached),
        best_known_source=runs["best_known_source"].mask(is_new, prover.map("the runs of {}".format)),
        best_known_standing=runs["best_known_standing"].mask(is_new, "proven"),
    )


def _rows(table: str, only: Collection[str] | None) -> Iterator[Row]:
    """A row that cops wrote was verified before it was stored."""
    stored = histories.read(table) if only is None else {}
    for row in read_rows(table):
        if only is None or row["run_id"] in only:
            history = None if row["status"] == "error" else histories.fitting(stored, row["run_id"], row["objective"])
            unverified = row["reward"] is not None and not row["run_id"]
            yield row | {"table": table, "history": history, "unverified": unverified}


def relabelled(runs: pd.DataFrame, labels: Iterable[str]) -> pd.DataFrame:
    """Each label is METHOD=TEXT. The methods that have one come first, in this order."""
    methods, chosen = list(runs["method"].unique()), {}
    for label in labels:
        named = [method for method in methods if label.casefold().startswith(f"{method.casefold()}=")]
        if not named or not (text := label[len(method := max(named, key=len)) + 1 :].strip()):
            raise InputError(f"give --label METHOD=TEXT, not {label!r}, with one of the methods {', '.join(methods)}")
        chosen[method] = text
    if len({chosen.get(method, method) for method in methods}) < len(methods):
        raise InputError("two methods would have the same label")
    return _in_order(runs.assign(method=[chosen.get(m, m) for m in runs["method"]]), list(chosen.values()))


def _with_references(rows: list[Row]) -> list[Row]:
    """Give each best_known its source and standing, and today's value where ours has been corrected since."""
    corrections = {}
    for row in rows:
        if (stored := row["best_known"]) is None:
            named = None if row["instance_id"] else of_standard_set(row["instance"], row["vehicles"], row["budget"])
            row |= named._asdict() if named else dict.fromkeys(REFERENCE_COLUMNS, "")
        elif published := up_to_date(row["instance"], row["vehicles"] or 1, row["budget"], stored):
            row |= {column: getattr(published, column) for column in ("best_known", *REFERENCE_COLUMNS)}
            if published.best_known != stored:
                corrections[row["instance"]] = f"{figure(published.best_known)}, not the table's {figure(stored)}"
        else:
            row |= {column: row[column] or UNSTATED for column in REFERENCE_COLUMNS}
    if corrections:
        (name, correction), *others = corrections.items()
        rest = f", and likewise on {len(others):,} more" if others else ""
        logging.getLogger("cops_cli").warning(f"{name}: gaps are measured against today's value {correction}{rest}")
    return rows


def _method_labels(runs: pd.DataFrame) -> list[str]:
    """A method is named with those parameters in which its runs on one instance differ."""
    untuned = (runs["method"] == "pyvrp") & (runs["run_id"] != "") & ~runs["parameters"].str.contains("max_penalty=")
    runs = runs.assign(method=runs["method"].mask(untuned, "pyvrp (untuned)"))
    keys = list(zip(runs["method"], runs["parameters"], runs["command"], strict=True))
    stated = {key: _BETWEEN_PARAMETERS.split(key[1]) if key[1] else [] for key in set(keys)}
    varying: dict[str, set[str]] = {}
    for (method, _, _), places in runs.groupby(["method", "instance", "instance_id"]).indices.items():
        settings = [set(stated[keys[place]]) for place in places]
        varying.setdefault(method, set()).update(
            p.partition("=")[0] for p in set.union(*settings) - set.intersection(*settings)
        )
    named = {key: [p for p in own if p.partition("=")[0] in varying[key[0]]] for key, own in stated.items()}
    labels = {key: _label(key, named) for key in named}
    return [labels[key] for key in keys]


def _label(key: tuple[str, str, str], named: dict[tuple[str, str, str], list[str]]) -> str:
    """The hash of a command gives way to the words that set the command apart, where the table has them."""
    method, _, command = key
    plain = {k: [p for p in own if not p.startswith("command=")] for k, own in named.items() if k[0] == method}
    parts, others = plain[key], {k[2] for k, own in plain.items() if own == plain[key]}
    if parts == named[key] or not all(others):
        return " ".join([method or "unnamed", *named[key]])
    common = set.intersection(*(set(other.split()) for other in others))
    words = {other: " ".join(word for word in other.split() if word not in common) for other in others}
    return " ".join([method, *parts, words[command] if len(set(words.values())) == len(others) else command]).strip()


def _instance_labels(runs: pd.DataFrame) -> dict[str, pd.Series]:
    """`name` tells the files apart, `with_fleet` adds the fleet's size where it varies, and `instance` the budget.

    Many public files differ in nothing but the budget. Each keeps its name, and they share their `instance_id`.
    """
    content = runs["instance_id"]
    alike = runs.groupby(["instance_id", "budget"], dropna=False)  # these runs get one name
    first = alike[["instance", "file", "limits", "total_limits"]].transform("first")
    name, known = runs["instance"].where(content == "", first["instance"]), content.where(content != "")
    folder = first["file"].map(lambda file: PurePath(file).parent.name)
    fleet = runs["vehicles"].map(lambda size: f" m={figure(size)}").where(_varies(runs["vehicles"], name), "")
    label = name.where(~_varies(known, name + fleet) | known.isna(), name + " (" + folder + ")")
    limits = (first["limits"] + first["total_limits"].map(lambda text: text and f" total {text}")).str.strip()
    label = label.where(~_varies(known, label + fleet), name + (" (" + limits + ")").where(limits != "", ""))
    label = label.where(~_varies(known, label + fleet), name + " (" + content.str[:7] + ")")
    budget = runs["budget"].map(lambda value: "" if np.isnan(value) else f" T={figure(value)}")
    instance = label + fleet + budget.where(_varies(runs["budget"], label + fleet), "")
    return {"name": label, "with_fleet": label + fleet, "instance": instance}


def _varies(values: pd.Series, within: pd.Series) -> pd.Series:
    return values.groupby(within).transform("nunique") > 1
