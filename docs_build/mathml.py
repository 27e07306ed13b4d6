"""A Markdown extension that turns Arithmatex's TeX into MathML, which needs no script."""

import html
import re

from latex2mathml.converter import convert
from markdown import Extension, Markdown
from markdown.postprocessors import Postprocessor

FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


class Formulas(Postprocessor):
    def run(self, text: str) -> str:
        return FORMULA.sub(_as_mathml, text)


def _as_mathml(match: re.Match[str]) -> str:
    tag, tex = match.groups()
    math = convert(html.unescape(tex).strip(), display="block" if tag == "div" else "inline")
    math = math.replace("<mi>log</mi>", "<mo>log</mo>")  # an operator gets space around it
    return f'<{tag} class="formula">{math}</{tag}>'


class MathML(Extension):
    def extendMarkdown(self, md: Markdown) -> None:
        md.postprocessors.register(Formulas(md), "mathml", 0)


makeExtension = MathML
