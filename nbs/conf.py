"""Sphinx's settings. The site shows the notebooks' stored outputs, and runs nothing."""

project = html_title = "anchormix"
root_doc = "contents"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["**/.ipynb_checkpoints"]
html_theme = "furo"
html_copy_source = html_show_copyright = False

nb_execution_mode = "off"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
myst_heading_slug_func = lambda title: title.replace(" ", "-")  # noqa: E731 (As in Jupyter.)
suppress_warnings = ["myst.header", "ref.python", "ref.ref", "ref.term", "config.cache"]

autodoc_typehints = "none"  # They name internal types.
autodoc_default_options = {"members": True}
