"""Sphinx's settings. The site shows the notebooks' stored outputs, and runs nothing."""

from operator import methodcaller

project = html_title = "anchormix"
root_doc = "contents"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["**/.ipynb_checkpoints"]
html_theme = "furo"
html_copy_source = html_show_copyright = False

nb_execution_mode = "off"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
myst_heading_slug_func = methodcaller("replace", " ", "-")  # As in Jupyter. Parallel builds cannot pickle a lambda.
suppress_warnings = ["myst.header", "ref.python", "ref.ref", "ref.term", "config.cache"]

autodoc_typehints = "none"  # They name internal types.
autodoc_default_options = {"members": True}
