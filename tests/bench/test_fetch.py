"""`cops fetch`, against a repository made here."""

import dataclasses
import subprocess

import pytest

from cops_cli.bench.datasets import DATASETS
from tests.samples import CTOP, OPLIB, TEAM


@pytest.fixture
def mirror(put, tmp_path, monkeypatch):
    """A repository in OPLib's layout. The pinned commit has the true file, and a later one spoils it."""

    def git(*arguments):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        return subprocess.check_output(["git", *identity, *arguments], cwd=tmp_path / "mirror", text=True).strip()

    put(OPLIB, "mirror/instances/gen1/a.oplib"), put("other", "mirror/instances/README.md")
    git("init", "-q"), git("add", "."), git("commit", "-qm", "pinned")
    monkeypatch.setitem(DATASETS, "oplib", dataclasses.replace(DATASETS["oplib"], commit=git("rev-parse", "HEAD")))
    put("spoilt", "mirror/instances/gen1/a.oplib")
    git("commit", "-qam", "later")
    monkeypatch.setenv("COPS_DATA", str(tmp_path / "data"))
    return tmp_path / "mirror"


def test_a_set_arrives_at_its_pinned_commit_with_credit(cli, mirror, tmp_path):
    assert "here" not in cli("fetch").stdout.partition("folder:")[0]
    result = cli("fetch", "oplib", "--from", mirror)
    assert (result.stdout.strip(), "Kobeaga" in result.stderr) == (str(tmp_path / "data/oplib"), True)
    assert {path.name: path.read_text() for path in (tmp_path / "data/oplib").iterdir()} == {"a.oplib": OPLIB}
    assert "oplib            here" in cli("fetch").stdout


@pytest.mark.parametrize(
    ("name", "files", "authors"),
    [
        ("top-chao", ["top/Set1/p1.2.a.txt", "top/Set7/p7.4.t.txt"], "Chao, Golden and Wasil"),
        ("toptw", ["toptw/Solomon/c101.txt", "toptw/pr01.txt"], "Righini and Salani"),
    ],
)
def test_team_files_are_gathered_from_their_folders(cli, put, mirror, tmp_path, name, files, authors):
    for file in files:
        put(TEAM, f"mirror/data/{file}")
    put("other", "mirror/data/top/notes.txt")
    for arguments in (
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-qm", "top"],
    ):
        subprocess.run(["git", *arguments], cwd=mirror, check=True)
    assert authors in cli("fetch", name, "--from", mirror).stderr
    assert sorted(path.name for path in (tmp_path / "data" / name).iterdir()) == [f.split("/")[-1] for f in files]


def test_a_vrplib_set_comes_with_its_solutions(cli, put, mirror, tmp_path):
    for name in ("a.vrp", "a.sol", "README.md"):
        put("text", f"mirror/PCVRPTW/{name}")
    for arguments in (["add", "."], ["-c", "user.name=t", "-c", "user.email=t@example.invalid", "commit", "-qm", "a"]):
        subprocess.run(["git", *arguments], cwd=mirror, check=True)
    cli("fetch", "pcvrptw", "--from", mirror)
    assert sorted(path.name for path in (tmp_path / "data/pcvrptw").iterdir()) == ["a.sol", "a.vrp"]


def test_files_that_share_names_keep_their_folders(cli, put, mirror, tmp_path):
    for name in ("set2/b1.txt", "set3/b1.txt", "notes.txt"):
        put(CTOP + name, f"mirror/benchmark_instances/{name}")
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["add", "."], [*identity, "commit", "-qm", "ctop"]):
        subprocess.run(["git", *arguments], cwd=mirror, check=True)
    assert "Tarantilis" in cli("fetch", "ctop", "--from", mirror).stderr
    put("edited", "data/ctop/set2/b1.txt"), put("mine", "data/ctop/set2/mine.txt")
    assert cli("fetch", "ctop", "--from", mirror, "--force").exit_code == 0
    found = sorted(path.read_text().removeprefix(CTOP) for path in (tmp_path / "data/ctop").rglob("*.txt"))
    assert found == ["mine", "set2/b1.txt", "set3/b1.txt"]


def test_a_set_is_fetched_again_only_with_force_and_keeps_the_users_files(cli, put, mirror):
    edited, own = put("edited", "data/oplib/a.oplib"), put("mine", "data/oplib/mine.txt")
    assert (cli("fetch", "oplib", "--from", mirror).exit_code, edited.read_text()) == (0, "edited")
    cli("fetch", "oplib", "--from", mirror.as_uri(), "--force")
    assert (edited.read_text(), own.read_text()) == (OPLIB, "mine")


def test_a_copy_without_the_pinned_commit_is_taken_with_a_warning(cli, mirror, monkeypatch):
    monkeypatch.setitem(DATASETS, "oplib", dataclasses.replace(DATASETS["oplib"], commit="1" * 40))
    result = cli("fetch", "oplib", "--from", mirror)
    assert (result.exit_code, "lacks the pinned commit" in result.stderr) == (0, True)


@pytest.mark.parametrize(
    ("name", "source", "advice"),
    [("oplib", "absent", "--from"), ("sop", "mirror", "Is it a copy"), ("tsp", "mirror", "choose from")],
)
def test_a_failure_says_what_to_do_and_leaves_nothing(cli, mirror, tmp_path, name, source, advice):
    result = cli("fetch", name, "--from", tmp_path / source)
    assert (result.exit_code, advice in result.stderr) == (2, True), result.stderr
    assert not list(tmp_path.glob("data/*"))


@pytest.mark.parametrize(
    "setting",
    [
        "safe.bareRepository=explicit",
        "init.defaultObjectFormat=sha256",
        "init.templateDir={home}",
        "core.hooksPath={home}/hooks",
        "core.autocrlf=true",
        "core.attributesFile={home}/info/attributes",
        "protocol.version=0",
        "GIT_DEFAULT_HASH=sha256",
        "GIT_TEMPLATE_DIR={home}",
        "GIT_NAMESPACE=other",
        *(f"GIT_{name}={{home}}/other" for name in ("DIR", "WORK_TREE", "COMMON_DIR", "OBJECT_DIRECTORY")),
    ],
)
def test_no_git_setting_changes_what_arrives_or_where(cli, put, mirror, tmp_path, monkeypatch, setting):
    home = tmp_path / "home"
    put("*.oplib export-ignore", "home/info/attributes")
    put("#!/bin/sh\nexit 1", "home/hooks/reference-transaction").chmod(0o755)
    (home / "other").mkdir()
    name, value = setting.format(home=home).split("=")
    if name.isupper():
        monkeypatch.setenv(name, value)
    else:
        monkeypatch.setenv("GIT_CONFIG_GLOBAL", str(put("[{}]\n{} = {}".format(*name.split("."), value), "config")))
    for commit, content in ((DATASETS["oplib"].commit, OPLIB), ("1" * 40, "spoilt")):
        monkeypatch.setitem(DATASETS, "oplib", dataclasses.replace(DATASETS["oplib"], commit=commit))
        result = cli("fetch", "oplib", "--from", mirror, "--force")
        assert result.exit_code == 0, result.stderr
        assert ((tmp_path / "data/oplib/a.oplib").read_bytes(), list(home.glob("other/*"))) == (content.encode(), [])


@pytest.mark.parametrize(
    ("config", "cause"), [("[broken", "bad config line"), ('[protocol "file"]\nallow = never', "not allowed")]
)
def test_a_git_setting_that_forbids_the_download_is_quoted(cli, put, mirror, monkeypatch, config, cause):
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", str(put(config, "config")))
    monkeypatch.setenv("GIT_TRACE", "1")
    result = cli("fetch", "oplib", "--from", mirror)
    assert (result.exit_code, cause in result.stderr) == (2, True), result.stderr
