"""Each file here checks those claims of one tutorial that no other test does."""

import re
import shlex
import sys
import types

import pytest
from matplotlib import pyplot

from docs_build import ROOT
from docs_build.listings import listings
from docs_build.running import outputs
from nuptial.cli import main


class Page:
    """A tutorial, whose listings, commands and tables are found by a name or some words."""

    def __init__(self, path, capsys, monkeypatch):
        self.path = path
        self.capsys, self.monkeypatch = capsys, monkeypatch
        self.main = types.ModuleType("__main__")

    @property
    def text(self):
        return self.path.read_text(encoding="utf-8")

    def _located(self, words):
        return next(
            each for each in listings(self.path) if words in each.source or words == each.saved_as
        )

    def listing(self, words):
        return self._located(words).source

    def output(self, words):
        """Return what the site shows under a listing."""
        return outputs(self.path)[listings(self.path).index(self._located(words))].text

    def run(self, *chosen):
        """Run some listings as one script, and return it as a module."""
        self.monkeypatch.setitem(sys.modules, "__main__", self.main)
        self.monkeypatch.setattr(pyplot, "show", pyplot.close)
        for words in chosen:
            self._located(words).execute(vars(self.main))
        return self.main

    def line(self, words):
        """Return the arguments of the first command on the page that has these words."""
        text = self.text.replace("\\\n", "")
        found = re.findall(r"(?:^|`)((?:nuptial|dask) [^`\n]*)", text, re.MULTILINE)
        return shlex.split(next(each for each in found if words in each))

    def command(self, words, more="", status=0):
        """Give a command of the page, with `more` flags that override its own."""
        return self.shell(shlex.join(self.line(words)[1:]) + " " + more, status)

    def shell(self, line, status=0):
        """Return the output of `nuptial LINE`, or its error message."""
        self.capsys.readouterr()
        self.monkeypatch.setattr(sys, "argv", ["nuptial", *shlex.split(line)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = self.capsys.readouterr()
        assert stop.value.code == status, err
        return err if status else out

    def table(self, heading):
        """Return the cells of each row of the table with this first heading."""
        lines = self.text.partition(f"\n| {heading} |")[2].partition("\n\n")[0].splitlines()
        assert lines[2:]
        return [line[2:-2].split(" | ") for line in lines[2:]]


@pytest.fixture(autouse=True)
def page(request, tmp_path, capsys, monkeypatch, own_registry):
    """The page after which the test's file is named, for a reader in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    name = request.path.stem.removeprefix("test_").replace("_", "-")
    return Page(ROOT / "docs" / "tutorials" / f"{name}.md", capsys, monkeypatch)
