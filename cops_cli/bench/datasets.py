"""The public benchmark sets, and their download at a pinned commit."""

import logging
import os
import shutil
import subprocess
import tarfile
import tempfile
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

from cops_cli.directories import data_directory
from cops_cli.errors import InputError

_log = logging.getLogger("cops_cli")
_GIT_SECONDS = 1800
# The user's git settings stay in force for reaching a server: proxies, certificates, mirrors. They must not decide
# which repository is written to, what else is run, or the bytes of a file.
_REPOSITORY_VARIABLES = (
    *("GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_INDEX_FILE", "GIT_NAMESPACE", "GIT_ATTR_SOURCE"),
    *("GIT_OBJECT_DIRECTORY", "GIT_ALTERNATE_OBJECT_DIRECTORIES", "GIT_QUARANTINE_PATH"),
    *("GIT_SHALLOW_FILE", "GIT_GRAFT_FILE", "GIT_REPLACE_REF_BASE"),
)
_GIT_VARIABLES = {"GIT_TERMINAL_PROMPT": "0", "GIT_DEFAULT_HASH": "sha1", "LC_ALL": "C"}
_GIT_OPTIONS = ("--git-dir=.", "-c", f"core.hooksPath={os.devnull}", "-c", "gc.auto=0", "-c", "maintenance.auto=false")
_ALL_BRANCHES = ("+HEAD:refs/tip", "+refs/heads/*:refs/all/*")
_AS_COMMITTED = "* -text -filter -ident -working-tree-encoding -export-ignore -export-subst\n"


@dataclass(frozen=True)
class Dataset:
    repository: str  # on GitHub
    commit: str
    folder: str
    pattern: str  # below the folder, where * crosses folders too
    content: str
    authors: str
    keeps_folders: bool = False  # for a set whose files share names

    @property
    def url(self) -> str:
        return f"https://github.com/{self.repository}"


_VERLAB = ("verlab/COPS", "7b0fcf4eef6fc134221f067a0b45138be167ceb9")
_VERLAB_EARLIER = ("verlab/COPS", "9298d4ef3b3afabe54aee0d185732768c226db8a")
_VNS = ("ctu-mrs/vns-sop", "82b521f35bb4f173911ae784c0038987700ebcdb")
_OPLIB = ("bcamath-ds/OPLib", "823ac3e8c156d45e868c295ee1c95c3fee05bdd2")
_TEXT = ("thtran97/orienteering-cpp", "80d06d19183bb67b8c7c28a3d847a99ab9d4fc75")
_SISR = ("hankarudova/open-source-sisr-routing", "e41f71885955e322324011abed0febc54b79d45e")
_DONTAS = ("mdontas/DeepQLearning", "bb11700994b86883c88e4ddbfaf3ff127b6c3a4b")
_ROBOREDO = ("mcroboredo/TSPHS_OPHS", "dbf330c26922627fcbb8342ae1311cf16651e374")
_LODZ = ("rogalski-wmii-uni-lodz-pl/vrp-benchmarks", "862f79812f621750135406ce4b5bf3f8b6c3f778")
_PYVRP = ("PyVRP/Instances", "1445e12e99fc8c252994e45c902ed61db645fa58")
_CTOP = "Tarantilis, Stavropoulou and Repoussis"
_PAPER, _PRAGUE, _BILBAO = "Almeida and Macharet", "Pěnička, Faigl and Saska", "Kobeaga, Merino and Lozano"
_COP, _SOP = f"Angelelli, Archetti and Vindigni; converted by {_PAPER}", "Archetti, Carrabs and Cerulli"

DATASETS = {
    "cop": Dataset(*_VERLAB, "datasets/cop_cops_dataset/instances", "*.cops", "COP instances", _COP),
    "cops-examples": Dataset(*_VERLAB, "datasets/cops", "*.cops", "The paper's COPS instances", _PAPER),
    "sop-as-cops": Dataset(
        *_VERLAB,
        "datasets/sop_cops_dataset/small_instances/instances",
        "*.cops",
        "Small SOP instances as .cops",
        f"{_SOP}; converted by {_PAPER}",
    ),
    "paper-table2": Dataset(*_VERLAB_EARLIER, "datasets/cop_cops_dataset", "*.cops", "COP instances, unrounded", _COP),
    "sop": Dataset(*_VNS, "datasets/sop", "*.sop", "SOP instances", _SOP),
    "dubins": Dataset(*_VNS, "datasets/dop_sop_dataset", "*.sop", "Sampled Dubins instances", _PRAGUE),
    "neighbourhoods": Dataset(*_VNS, "datasets/opn_sop_dataset", "*.sop", "Sampled neighbourhoods", _PRAGUE),
    "oplib": Dataset(
        *_OPLIB, "instances", "gen[1-4]/*.oplib", "OP instances", f"Fischetti, Salazar and Toth; {_BILBAO}"
    ),
    "oplib-solutions": Dataset(*_OPLIB, "solutions/ea4op", "*.sol", "EA4OP's routes for OPLib", _BILBAO),
    "op-text": Dataset(*_TEXT, "data/op", "*/*.txt", "Classic OP instances", "Tsiligirides; Chao"),
    "top-chao": Dataset(*_TEXT, "data/top", "Set*/*.txt", "Team OP instances", "Chao, Golden and Wasil"),
    "toptw": Dataset(
        *_TEXT,
        "data/toptw",
        "*.txt",
        "Team OP instances with time windows",
        "Righini and Salani; Montemanni and Gambardella; from Solomon's and Cordeau's files",
    ),
    "ctop": Dataset(
        *_SISR,
        "benchmark_instances",
        "set[23]/*.txt",
        "Capacitated team OP instances, sets 2 and 3",
        _CTOP,
        keeps_folders=True,
    ),
    "ctop-set1": Dataset(
        *_DONTAS, "Datasets/LargeScale CTOP/set1", "*.txt", "Capacitated team OP instances, set 1", _CTOP
    ),
    "mctopmtw": Dataset(
        *_TEXT,
        "data/mctopmtw",
        "*/MCTOPMTW-*.txt",
        "Team OP instances with several windows and limits",
        "Souffriau, Vansteenwegen, Vanden Berghe and Van Oudheusden",
    ),
    "ophs": Dataset(
        *_ROBOREDO,
        "OPHS/data",
        "SET_*/*.ophs",
        "OP instances with hotel selection",
        "Divsalar, Vansteenwegen and others",
    ),
    "lilim": Dataset(*_LODZ, "instances/LiLim", "*", "Pickups and deliveries with time windows", "Li and Lim"),
    "pcvrptw": Dataset(*_PYVRP, "PCVRPTW", "*.[vs][ro][pl]", "Routing for profit", "Gehring and Homberger; PyVRP"),
    "mtvrptwr": Dataset(*_PYVRP, "MTVRPTWR", "*.[vs][ro][pl]", "Routing with reloads and release times", "Yang"),
}


def fetch(name: str, source: str | None = None, *, force: bool = False) -> Path:
    """Download a set, unless it is there, and return its folder. The folder appears whole or not at all."""
    if name not in DATASETS:
        raise InputError(f"unknown set {name!r}: choose from {', '.join(DATASETS)}")
    dataset, target = DATASETS[name], data_directory() / name
    if target.is_dir() and not force:
        return target
    if shutil.which("git") is None:
        raise InputError(f"downloading needs git: install it, or copy {dataset.folder} of {dataset.url} to {target}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=f".{name}-", dir=target.parent) as scratch:
            _log.info(f"Downloading {name} from {source or dataset.url}")
            files = _unpack(dataset, _download(dataset, source, Path(scratch)))
            if target.is_dir():  # files of the user's own stay
                for file in [file for file in files.rglob("*") if file.is_file()]:
                    (copy := target / file.relative_to(files)).parent.mkdir(parents=True, exist_ok=True)
                    file.replace(copy)
            else:
                files.rename(target)
    except OSError as error:
        raise InputError(f"cannot write: {error.strerror or error}. Set COPS_DATA to another folder", target) from error
    return target


def _git(folder: Path, *arguments: str) -> str | None:
    """None if it worked, else git's complaint."""
    environment = {k: v for k, v in os.environ.items() if k not in _REPOSITORY_VARIABLES}
    try:
        done = subprocess.run(
            ["git", "-C", str(folder), *_GIT_OPTIONS, *arguments],
            capture_output=True,
            env=environment | _GIT_VARIABLES,
            timeout=_GIT_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return "git timed out"
    lines = done.stderr.decode(errors="replace").strip().splitlines() or ["git failed"]
    complaint = next((line for line in lines if line.startswith(("fatal:", "error:"))), lines[0])
    return complaint if done.returncode else None


def _download(dataset: Dataset, source: str | None, scratch: Path) -> Path:
    origin = dataset.url if source is None else os.path.abspath(source) if os.path.exists(source) else source
    revision, archive = dataset.commit, scratch / "set.tar"
    if complaint := _git(scratch, "init", "--quiet", "--bare", "--template="):
        raise InputError(f"git cannot make a repository to download into ({complaint}). Check its configuration")
    (scratch / "info").mkdir(exist_ok=True)
    (scratch / "info/attributes").write_text(_AS_COMMITTED)
    if _git(scratch, "fetch", "--quiet", "--depth=1", "--", origin, revision):  # not every server gives out one commit
        if complaint := _git(scratch, "fetch", "--quiet", "--update-shallow", "--", origin, *_ALL_BRANCHES):
            raise InputError(f"cannot download {origin} ({complaint}). Check the network, or name a copy with --from")
        if _git(scratch, "cat-file", "-e", revision):
            if source is None:
                raise InputError(f"{origin} no longer has commit {revision}: name a copy with --from")
            _log.warning(f"{source} lacks the pinned commit {revision[:12]}: taking its HEAD, whose files may differ")
            revision = "refs/tip"
    if complaint := _git(scratch, "archive", "-o", str(archive.absolute()), f"{revision}:{dataset.folder}"):
        raise InputError(f"cannot take {dataset.folder} from {origin} ({complaint}). Is it a copy of {dataset.url}?")
    return archive


def _unpack(dataset: Dataset, archive: Path) -> Path:
    """Put the set's files in one folder, or each in its own. Of two at one path, the less deeply nested is kept."""
    folder = archive.with_name("files")
    folder.mkdir()
    with tarfile.open(archive) as tar:
        for member in sorted(tar, key=lambda member: -member.name.count("/")):
            if member.isfile() and fnmatchcase(member.name, dataset.pattern) and (content := tar.extractfile(member)):
                file = folder.joinpath(*PurePosixPath(member.name).parts[-2 if dataset.keeps_folders else -1 :])
                file.parent.mkdir(exist_ok=True)
                file.write_bytes(content.read())
    if not any(folder.iterdir()):
        raise InputError(f"{dataset.folder} holds no {dataset.pattern} files. Is the source a copy of {dataset.url}?")
    return folder
