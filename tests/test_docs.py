"""The manual's commands and code run, and its links lead somewhere."""

import re
import runpy
import shlex
import shutil

import click
import pytest

import cops_cli
from cops_cli.commands.main import COMMANDS, main
from tests.samples import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("[ir]*/**/README.md"))]
WITH_EXAMPLES = {
    "README.md",
    *(f"docs/{name}.md" for name in ("tutorial", "own-data", "days", "profit", "replanning", "maps", "exports")),
    *(f"docs/{name}.md" for name in ("inspection", "flights", "benchmarking", "own-solver")),
    *(f"docs/{name}.md" for name in ("problem", "commands", "reports", "api")),
}
RUN, NOT_RUN = ("sh", "console", "python"), ("bash", "py", "toml", "text", "csv", "math")


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "instances", tmp_path / "instances", ignore=shutil.ignore_patterns("*000.cops"))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run_commands(cli, lines):
    assert lines, "no command was found"
    for line in lines:
        program, *arguments = shlex.split(line)
        result = cli(*arguments)
        assert (program, result.exit_code) == ("cops", 0), f"{line}\n{result.output}"


def comparable(output):
    """The words of each line, less the runtime."""
    return [line.split() for line in output.splitlines() if line.strip() and not line.startswith("runtime")]


def run_examples(text, cli, checkout):
    """Run a page's blocks, and count those that ran.

    Blocks marked `bash` or `py` need the network, a cluster or a long time, and are not run. One that begins with
    a file's name is saved as that file.
    """
    blocks, names = re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL), {}
    assert 2 * len(blocks) == text.count("```"), "a block names no language, or is not closed"
    for language, block in blocks:
        assert language in (*RUN, *NOT_RUN), f"a block marked {language} would be passed over"
        assert block.strip(), "a block is empty"
        if language == "sh":
            run_commands(cli, block.splitlines())
        elif language == "console":
            assert block.startswith("$ cops "), "a console block begins with no command"
            for line, shown in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", block):
                assert comparable(cli(*shlex.split(line)[1:]).stdout) == comparable(shown), line
        elif language == "python":
            exec(block, names)
        elif script := re.match(r"# (\w+\.py)\n", block):
            (checkout / script[1]).write_text(block)
        elif language == "toml":
            (checkout / "suite.toml").write_text(block)
        elif block.startswith("NAME:"):
            (checkout / "shown.cops").write_text(block)
            assert cops_cli.solve(cops_cli.read("shown.cops")).route
    return sum(language in RUN for language, _ in blocks)


def test_the_pages_with_examples_are_found():
    assert {page.relative_to(ROOT).as_posix() for page in PAGES} > WITH_EXAMPLES


@pytest.mark.parametrize("text", ["```console\nreward 3\n```", "```sh\n```", "```shell\ncops\n```", "```\ncops\n```"])
def test_a_block_that_would_run_nothing_fails(text, cli, tmp_path):
    with pytest.raises(AssertionError, match="block"):
        run_examples(text, cli, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_page(page, cli, checkout):
    text = page.read_text("utf-8")
    assert run_examples(text, cli, checkout) or page.relative_to(ROOT).as_posix() not in WITH_EXAMPLES
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings]


@pytest.mark.parametrize(
    ("file", "page"),
    [
        ("inspection.csv", "inspection.md"),
        ("visits.toml", "commands.md"),
        ("coast.csv", "days.md"),
        ("gifts.csv", "own-data.md"),
        ("masts.csv", "inspection.md"),
        ("works.csv", "inspection.md"),
    ],
)
def test_an_example_shows_its_file_whole(file, page):
    assert (ROOT / "instances" / file).read_text() in (ROOT / "docs" / page).read_text("utf-8")


def test_the_readme_leads_to_every_page_and_the_manual_stays_short():
    pages = sorted(ROOT.glob("docs/*.md"))
    assert [page.name for page in pages if f"(docs/{page.name})" not in (ROOT / "README.md").read_text("utf-8")] == []
    assert sum(len(page.read_text("utf-8").split()) for page in (ROOT / "README.md", *pages)) <= 35_000


def commands():
    return [main.get_command(click.Context(main), name) for name in COMMANDS]


def test_the_examples_in_help(cli, checkout):
    examples = {
        command.name: [line.strip() for line in command.help.partition("Example:\n")[2].strip().splitlines()]
        for command in (main, *commands())
    }
    assert [name for name, lines in examples.items() if not lines] == []
    run_commands(cli, ["cops bench instances/courtyard.cops --max-iterations 9 -o runs.csv"])
    run_commands(cli, [line for lines in examples.values() for line in lines if not line.startswith("cops fetch ")])


def test_the_reference_of_options_is_that_of_the_commands():
    shown = (ROOT / "docs/options.md").read_text("utf-8")
    assert shown == runpy.run_path(ROOT / "building/option_reference.py")["page"]() + "\n", "run make docs"
    options = [option for command in commands() for option in command.params if isinstance(option, click.Option)]
    assert [option.opts for option in options if not re.search(rf"{option.opts[-1]}[ `/…]", shown)] == []


def test_every_public_name_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    assert [name for name in cops_cli.__all__ if name not in manual] == ["__version__"]


def test_each_option_of_solve_stands_under_one_topic(cli):
    untitled, *topics = re.split(r"\n\n\w[\w ]*:\n", cli("solve", "--help").stdout)[1:]
    listed = [flag for topic in topics for flag in re.findall(r"(?m)^  (?:-o, )?(--[\w-]+)", topic)]
    assert sorted(listed) == sorted(option.opts[-1] for option in commands()[0].params[1:])
    assert untitled.split()[:2] == ["-h,", "--help"] and len(untitled.splitlines()) == 1


def test_shell_completion(cops, monkeypatch):
    for name, value in {
        "_COPS_COMPLETE": "bash_complete",
        "COMP_WORDS": "cops solve --method t",
        "COMP_CWORD": "3",
    }.items():
        monkeypatch.setenv(name, value)
    assert cops().stdout.strip() == "plain,tabu"
