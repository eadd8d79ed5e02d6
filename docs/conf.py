"""Sphinx's settings. The site asks nothing of the network, so its equations are MathML."""

import re
from importlib import metadata

import pydantic
from docutils import nodes
from latex2mathml.converter import convert

project = "Skrei"
author = "The skrei developers"
copyright = author
release = metadata.version("skrei")

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
default_role = "py:obj"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
autodoc_default_options = {"members": True, "imported-members": True}
autodoc_typehints = "none"
autodoc_member_order = "bysource"

html_theme = "furo"
html_title = f"Skrei {release}"
html_math_renderer = "mathml"
# A summary is fetched from its page, which a browser refuses for a site opened from disk.
html_show_search_summary = False


def _typeset(display):
    def visit(translator, node):
        markup = convert(node.astext(), display=display)
        wrapper = '<div style="overflow-x: auto; margin: 1em 0">{}</div>'
        translator.body.append(wrapper.format(markup) if display == "block" else markup)
        raise nodes.SkipNode

    return visit, None


def _describe_fields(app, what, name, member, options, lines):
    """Settings are described where they are declared, for ``skrei init`` to show too."""
    if what == "class" and issubclass(member, pydantic.BaseModel):
        fields = member.model_fields.items()
        lines += [
            "",
            *(f":ivar {key}: {one.description}" for key, one in fields if one.description),
        ]


def _tidy(app, what, name, member, options, lines):
    """Spell out two habits of the docstrings that reStructuredText would misread."""
    # Attributes that share a description.
    lines[:] = [re.sub(r"^:ivar [^:]+", lambda m: m[0].replace(", ", ","), one) for one in lines]
    starred = [line.replace("``*", r"``\ \*") for line in lines]
    if starred != lines:
        note = r"\* A median, with its 95% interval in ``_low`` and ``_high`` beside it."
        lines[:] = [*starred, "", note]


def _skip(app, what, name, member, skip, options):
    return skip or name == "model_config" or None


def setup(app):
    app.add_html_math_renderer("mathml", _typeset("inline"), _typeset("block"))
    app.connect("autodoc-process-docstring", _describe_fields)
    app.connect("autodoc-process-docstring", _tidy)
    app.connect("autodoc-skip-member", _skip)
