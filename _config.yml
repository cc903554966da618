title: ecgstudy
author: The ecgstudy contributors
copyright: "2026"

repository:
  url: "" # The one place for the repository's address. It turns on the source and Binder buttons.
  branch: main

only_build_toc_files: true
exclude_patterns: [".*", benchmarks, book/slides, course, data, docs, ecgstudy, notebooks, runs, tests]
bibtex_bibfiles: [book/references.bib]

execute:
  execute_notebooks: "off" # our extension supplies the outputs

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]
  myst_url_schemes: [http, https, mailto, page] # see ecgstudy/publishing/links.py

html:
  home_page_in_navbar: true
  extra_footer: For research and teaching. Nothing here is a diagnosis.

sphinx:
  recursive_update: true # or the theme options below would replace the buttons
  extra_extensions:
    - ecgstudy.publishing.extension
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx.ext.viewcode
    - sphinx_exercise
    - sphinx-mathjax-offline
  config:
    autodoc_mock_imports: [torch]
    autodoc_member_order: bysource
    autodoc_preserve_defaults: true # or a list of 10,000 records is spelt out
    autodoc_typehints: none # the docstrings give types, with units
    bibtex_reference_style: author_year
    default_role: literal
    html_static_path: [book/_static]
    html_css_files: [book.css, print.css]
    html_js_files: [book.js, download.js]
    html_show_search_summary: false # it fetches pages, which a site opened from disk may not do
    html_theme_options:
      navbar_persistent: [] # a second search box, on a bar of its own
    myst_heading_anchors: 3
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    nb_merge_streams: true
    toc_object_entries: false
