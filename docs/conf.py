"""Sphinx's settings for the manual's site, which `make docs` builds.

The pages are plain Markdown, so that they also read well on a code host. The two things that a site needs
besides are added here: a menu, and formulas that a browser shows without a script or a network.
"""

import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

project = "neighbourhood"
extensions = ["myst_parser"]
source_suffix = {".md": "markdown"}
nitpicky = True
smartquotes = False  # it would turn the two hyphens of an option into a dash

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4

html_theme = "furo"
html_title = "neighbourhood"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_math_renderer = "mathml"
html_show_copyright = False
html_copy_source = False
html_use_index = False


def add_menu(app: Sphinx, page: str, source: list[str]) -> None:
    """Make the menu from the front page: each of its headings, with the pages that its lists and tables name.

    Sphinx warns of a page that is not in the menu, and so the build fails if the front page omits one.
    """
    if page != "index":
        return
    for section in source[0].split("\n## ")[1:]:
        caption = section.partition("\n")[0]
        links = re.findall(r"^(?:-|\|).*?\[([^]]+)\]\(([^)#]+)\.md\)", section, re.M)
        entries = "\n".join(f"{title} <{target}>" for title, target in links)
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```\n"


def write_mathml(translator: HTML5Translator, node: nodes.Element) -> None:
    """Write a formula as MathML, and warn of any LaTeX that is left in it."""
    is_block = isinstance(node, nodes.math_block)
    latex = node.astext()
    # latex2mathml does not know `aligned`, and lays out `align*` as LaTeX does the former.
    mathml = convert(latex.replace("{aligned}", "{align*}"), display="block" if is_block else "inline")
    if re.search(r">\\[A-Za-z]|>&<", mathml):
        logging.getLogger(__name__).warning("This formula cannot be shown: %s", latex, location=node)
    translator.body.append(f'<div class="formula">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    """Register the menu and the formulas."""
    app.connect("source-read", add_menu)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
