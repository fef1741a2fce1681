# `mkdocs serve` shows the manual, and `mkdocs build` writes it to site/. Neither needs a network.
site_name: heatbid
site_description: An agent-based simulator of day-ahead markets for district heat and electricity
strict: true
hooks: [docs/site/hooks.py]
exclude_docs: |
  /site/
  /pictures/
  __pycache__/
not_in_nav: /project/

# A line with * stands for the folder's other pages.
nav:
  - Start: index.md
  - Guides:
      - guides/first-comparison.md
      - guides/your-own-town.md
      - guides/pypsa.md
      - guides/your-own-code.md
      - guides/equilibrium.md
      - guides/learning-agents.md
      - guides/*
      - Lessons: [lessons/*]
  - The rules:
      - model.md
      - reference/mechanisms.md
      - reference/stores.md
      - reference/strategies.md
      - reference/glossary.md
  - Findings:
      - findings/mechanisms.md
      - findings/*
  - Reference:
      - reference/scenarios.md
      - reference/series.md
      - reference/outputs.md
      - reference/report.md
      - reference/app.md
      - reference/game.md
      - reference/sweeps.md
      - reference/python.md
      - reference/extending.md
      - reference/data.md
      - reference/solving.md
      - reference/*
  - API:
      - reference/api.md
      - api/*
  - Contributing:
      - project/CONTRIBUTING.md
      - contributing/*

theme:
  name: material
  font: false
  icon:
    logo: material/heating-coil
  favicon: assets/favicon.svg
  palette:
    primary: custom
    accent: custom
  features: [navigation.tabs, navigation.footer, navigation.top, content.code.copy, search.highlight]
extra_css: [assets/site.css]
extra:
  polyfills: [assets/iframe-worker.js]

plugins:
  - search:
      separator: '[\s\-_.,:()`/]+'
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            preload_modules: [agents, experiments, scenarios, simulator]
            extensions: [docs/site/field_comments.py]
            docstring_options: {warnings: false}
            filters: ["!^_", "!^foresight_digest$"]
            heading_level: 1
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            line_length: 80
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true

markdown_extensions:
  - attr_list
  - md_in_html
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc: {permalink: true, toc_depth: 3}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
