site_name: tailcausal
site_description: Causal discovery for extremes
site_dir: results/manual
strict: true
use_directory_urls: false # So that the pages open from disk.
hooks: [docs/site/hooks.py]
extra_css: [manual.css]
exclude_docs: |
  site/
  *.py

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  palette: {primary: blue grey, accent: blue}
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            extensions: [docs/site/examples.py]
            # The tests check arguments against signatures, pydantic's included.
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            members_order: source
            docstring_section_style: list
            filters: ["!^_", "!^model_"]

markdown_extensions:
  - admonition
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # As in the repository, an anchor keeps letters such as ü.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

nav:
  - Overview: index.md
  - Tutorials:
      - tutorial-flood.md
      - tutorial-crash.md
      - extending.md
  - How to find a graph:
      - data.md
      - check.md
      - search.md
      - results.md
      - report.md
      - python.md
  - How to get answers:
      - answers.md
      - return-levels.md
      - design-floods.md
      - forecast.md
      - joint-risk.md
      - stress.md
  - How to run a study:
      - configuration.md
      - benchmark.md
      - plugins.md
      - clusters.md
      - futures.md
  - Explanation:
      - idea.md
      - methods.md
      - rivers.md
      - competitors.md
      - accuracy.md
      - performance.md
      - reproduction.md
      - architecture.md
  - Reference:
      - reference-python.md
      - reference-commands.md
      - reference-config.md
      - reference-methods.md
      - scores.md
      - real-cases.md
      - changelog.md
