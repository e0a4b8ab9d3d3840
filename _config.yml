title: Rare Type Match
author: the Rare Type Match authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, _build, .git, .github, .ci, benchmarks, dist, docs, rtm_lib, tests, README.md, "**.ipynb_checkpoints"]
bibtex_bibfiles: [book/references.bib]

execute:
  execute_notebooks: force
  timeout: -1

parse:
  myst_enable_extensions: [dollarmath, deflist]

html:
  home_page_in_navbar: true

sphinx:
  extra_extensions:
    - sphinx_proof
    - sphinx_exercise
    - sphinx-mathjax-offline
    - rtm_lib.publishing.sphinx
  recursive_update: true
  config:
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_copy_source: false
    html_context: {default_mode: auto}
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    myst_heading_anchors: 2
    nb_execution_raise_on_error: true
    nb_merge_streams: true
    nb_render_markdown_format: myst
    nb_mime_priority_overrides:
      - [html, application/vnd.vegalite.v5+json, 1]
      - [html, application/vnd.rtm.caption+json, 1]
    html_theme_options:
      # The theme would show a second search bar, and offer MyST sources that JupyterLab cannot show.
      navbar_persistent: []
      use_download_button: false
