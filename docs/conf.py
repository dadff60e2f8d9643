"""The documentation site: ``sphinx-build -W docs site``, with the ``docs`` extra installed."""

import sys
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

sys.path.insert(0, str(Path(__file__).parents[1]))

import jaxroot

project = html_title = "jaxroot"
author = "The jaxroot developers"
release = jaxroot.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",  # the site needs no network
    "sphinx_copybutton",
]
exclude_patterns = ["_templates"]
templates_path = ["_templates"]

myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
smartquotes = False

default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "groupwise"
autosummary_ignore_module_all = False
autosummary_imported_members = True
napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]

html_theme = "furo"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False
copybutton_selector = "div:not(.highlight-output) > div.highlight > pre"
copybutton_exclude = ".gp, .go"

_TARGETS = {name: f"jaxroot.{name}" for name in jaxroot.__all__ if callable(getattr(jaxroot, name))}
_TARGETS |= {f"panel.{name}": f"jaxroot.panel.{name}" for name in jaxroot.panel.__all__}


def link_public_names(app: Sphinx, document: nodes.document) -> None:
    """Make a public name in backticks a link to its entry in the API, which must exist."""
    for literal in list(document.findall(nodes.literal)):
        target = _TARGETS.get(literal.astext().removeprefix("jaxroot."))
        taken = isinstance(literal.parent, nodes.title | nodes.inline | nodes.reference)
        if target and not taken and not app.env.docname.startswith("api"):
            link = addnodes.pending_xref(
                refdomain="py", reftype="obj", reftarget=target, refwarn=True
            )
            link += literal.deepcopy()
            literal.replace_self(link)


def setup(app: Sphinx) -> None:
    """Add that step to the build."""
    app.connect("doctree-read", link_public_names)
