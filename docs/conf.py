"""The settings of the manual's site. `python -m sphinx -W docs docs/_build` builds it."""

import inspect
import re

from pygments.lexers import TextLexer

import nx_mesp

project = "nx-mesp"
release = nx_mesp.__version__
extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_click",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build"]
default_role = "py:obj"
myst_heading_anchors = 3
# It would turn the two hyphens of a flag into a dash.
smartquotes = False

autodoc_typehints = "none"
numpydoc_show_class_members = False
numpydoc_class_members_toctree = False
templates_path = ["_templates"]
sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "gallery",
    "within_subsection_order": "FileNameSortKey",
    "write_computation_times": False,
    "download_all_examples": False,
    "abort_on_example_error": True,
}

html_theme = "pydata_sphinx_theme"
html_title = f"nx-mesp {release}"
html_show_copyright = False
html_show_sourcelink = False
html_theme_options = {"header_links_before_dropdown": 6}
html_sidebars = {"index": [], "changelog": []}

# A page links to these files, so that it reads as plain Markdown. On the site each is a page.
PAGES_OF_FILES = {
    r"examples/(\w+)\.py": r"/gallery/\1.rst",
    r"examples/": "/gallery/index.rst",
    r"encodings/README\.md": "/internals/encodings.md",
    r"CHANGELOG\.md": "/changelog.md",
}


def link_to_pages(app, name, source):
    for file, page in PAGES_OF_FILES.items():
        source[0] = re.sub(rf"\]\((?:\.\./)+{file}\)", f"]({page})", source[0])


def describe_backend(function):
    """Put an argument in the place of the dispatcher's own section, which numpydoc rejects."""
    text, section, _ = inspect.getdoc(function).partition("\nBackends\n")
    if section:
        argument = 'backend : str, optional\n    As in NetworkX. This backend is called "mesp".'
        function.__doc__ = text.replace("\nReturns\n", f"{argument}\n\nReturns\n", 1)


def setup(app):
    app.add_lexer("csv", TextLexer)
    for name in nx_mesp.__all__:
        describe_backend(getattr(nx_mesp, name))
    app.connect("source-read", link_to_pages)
