"""The site: `sphinx-build -W docs build/site`. It needs no network, to build or to read."""

import sys
from pathlib import Path

import pannon_geo

sys.path.insert(0, str(Path(__file__).parent / "_site"))

project, release = "pannon_geo", pannon_geo.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc", "site_pages"]
exclude_patterns = ["_site"]

myst_heading_anchors = 4
nb_execution_mode = "off"
nb_merge_streams = True
# Quotes and dashes stay as typed, so that `--out` and 47°30'12" can be copied.
smartquotes = False
highlight_language = "none"

default_role = "code"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autosummary_generate = False
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

html_theme = "pydata_sphinx_theme"
html_title = project
html_static_path = ["_site/static"]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = False
# A browser may not fetch the excerpts of search results from a folder.
html_show_search_summary = False
html_sidebars = {"index": [], "tutorial": [], "generated/README": []}
html_context = {"default_mode": "light"}
html_theme_options = {"secondary_sidebar_items": ["page-toc"], "footer_start": [], "footer_end": []}
