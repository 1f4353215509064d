"""The manual's samples run, its links lead somewhere, and its reference tables agree with the code."""

import importlib
import inspect
import itertools
import re
import shlex
import shutil
from pathlib import Path
from typing import NamedTuple

import attrs
import pytest
from click.testing import CliRunner
from markdown.extensions.toc import slugify

import queso
from queso import limits
from queso.adapters.cli import main
from queso.optimizer import Options

ROOT = Path(__file__).parent.parent
README, DOCS = ROOT / "README.md", ROOT / "docs"
PAGES = [README, *sorted(DOCS.glob("*.md"))]
PUBLIC_MODULES = ["queso", "queso.adapters", *(f"queso.adapters.{name}" for name in queso.adapters.__all__)]
FENCE = re.compile(r"^(?:<!-- (?P<mark>[^\n]*) -->\n+)?```(?P<language>\w*)\n(?P<text>.*?)^```$", re.M | re.S)
PATH_ENDINGS = (".qasm", ".quil", ".json", ".toml", ".rules", "/")


class Block(NamedTuple):
    language: str
    mark: str
    text: str
    line: int


def read(page):
    return page.read_text(encoding="utf-8")


def blocks_of(page):
    text = read(page)
    return [
        Block(found["language"], found["mark"] or "", found["text"], text.count("\n", 0, found.start("text")))
        for found in FENCE.finditer(text)
        if found["mark"] != "not run"
    ]


def pipelines_in(script):
    """The lines that start with `queso`, each as the arguments of the queso commands that it pipes together."""
    for line in script.replace("\\\n", " ").splitlines():
        if line.startswith("queso "):
            words = itertools.takewhile(lambda word: word not in (">", "&&"), shlex.split(line, comments=True))
            stages = [list(stage) for is_pipe, stage in itertools.groupby(words, "|".__eq__) if not is_pipe]
            yield [stage[1:] for stage in stages if stage[0] == "queso"]


def can_run(arguments):
    inputs = [word for before, word in itertools.pairwise(arguments) if before != "-o" and word.endswith(PATH_ENDINGS)]
    return "--scheduler" not in arguments and all(Path(word).exists() for word in inputs)


def run_shell(script):
    for stages in pipelines_in(script):
        only_flags = [] if all(map(can_run, stages)) else ["--help"]  # an unknown flag fails even then
        piped = None
        for arguments in stages:
            result = CliRunner().invoke(main, arguments + only_flags, input=piped, catch_exceptions=False)
            assert result.exit_code == 0, f"queso {shlex.join(arguments)}\n{result.output}"
            piped = result.stdout


def has_samples(page):
    return any(block.language == "python" or any(pipelines_in(block.text)) for block in blocks_of(page))


@pytest.mark.parametrize("page", list(filter(has_samples, PAGES)), ids=lambda page: page.stem)
def test_samples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for block in blocks_of(page):
        if block.mark.startswith("file: "):
            Path(block.mark.removeprefix("file: ")).write_text(block.text, encoding="utf-8")
        elif block.language == "python":
            exec(compile("\n" * block.line + block.text, page, "exec"), namespace)  # errors point into the page
        elif block.language == "sh":
            run_shell(block.text)


def test_a_wrong_shell_sample_fails_even_without_its_input():
    with pytest.raises(AssertionError, match="--frob"):
        run_shell("queso optimize missing.qasm --frob")


def links_of(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", read(page)))
    return [link for link in re.findall(r"\]\(([^)\s]+)\)", prose) if "://" not in link]


def anchors_of(page):
    return {slugify(heading, "-") for heading in re.findall(r"^#+ (.*)", FENCE.sub("", read(page)), re.M)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for link in links_of(page):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors_of(target), link


def test_the_readme_and_the_site_list_every_page():
    pages = sorted(page.name for page in DOCS.glob("*.md"))
    assert sorted(re.findall(r"^\| \[.*?\]\(docs/([\w-]+\.md)\)", read(README), re.M)) == pages
    assert sorted(re.findall(r"[\w-]+\.md", read(ROOT / "mkdocs.yml"))) == pages


def api_table(heading, column):
    """The code in the first column of the table with that title, under that heading of the API page."""
    section = read(DOCS / "api.md").partition(f"# {heading}\n")[2]
    rows = section.partition(f"\n| {column} |")[2].partition("\n\n")[0].splitlines()[2:]
    return [code for row in rows for code in re.findall(r"`(.*?)`", row.split("|")[1])]


@pytest.mark.parametrize("name", PUBLIC_MODULES)
def test_the_api_page_has_exactly_the_public_names(name):
    listed = [code.partition("(")[0] for code in api_table(f"`{name}`", "Name")]
    assert sorted(listed) == sorted(importlib.import_module(name).__all__)


def bare_signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters]))


@pytest.mark.parametrize("name", PUBLIC_MODULES)
def test_the_api_page_has_the_true_signatures(name):
    module = importlib.import_module(name)
    for code in api_table(f"`{name}`", "Name"):
        member, is_call, _ = code.partition("(")
        value = getattr(module, member)
        if is_call:
            # A framework's metaclass may hide the signature of a class.
            function = value.__init__.__get__(value) if inspect.isclass(value) else value
            assert code == member + bare_signature(function)


@pytest.mark.parametrize(
    ("heading", "column", "kind"),
    [
        ("Options", "Option", Options),
        ("Results", "Field of `Result`", queso.Result),
        ("Results", "Field of `Stats`", queso.Stats),
    ],
)
def test_the_api_page_has_every_field(heading, column, kind):
    assert sorted(api_table(heading, column)) == sorted(attrs.fields_dict(kind))


def test_the_table_of_limits_is_that_of_the_code():
    rows = re.findall(r"\| ([\d,]+) \| `(\w+)` \|$", read(DOCS / "guarantees.md"), re.M)
    stated = {name: int(value.replace(",", "")) for value, name in rows}
    assert stated == {name: value for name, value in vars(limits).items() if name.isupper()}
