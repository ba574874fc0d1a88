site_name: CLPP
# The pages link to each other and to the source as they lie in the repository.
docs_dir: .
site_dir: site
use_directory_urls: false  # so that the site also opens from disk
# Only what the pages link to is copied, so that none of your own files gets into the site.
exclude_docs: |
  *
  !/assets/**
  !/README.md
  !/CHANGELOG.md
  !/CONTRIBUTING.md
  !/docs/**
  !/examples/**
  !/agents/**/*.py
  !/baselines/**/*.py
  !/benchmarks/*.py
  !/clpp_env/**/*.py
  !/train/**/*.py
  !/train/recipes/**
validation:
  anchors: warn
  omitted_files: warn

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]
extra_css: [docs/site.css]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }
plugins:
  - search
  - same-dir
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }  # some are grouped
            docstring_section_style: list
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_source: false
            filters: ["!^_"]

nav:
  - Home: README.md
  - Start: [docs/tutorial.md, docs/glossary.md]
  - Concepts:
      - docs/problem.md
      - Vessels: docs/vessels.md
      - Limits: docs/limits.md
      - docs/forecasts.md
      - docs/paper.md
  - Guides:
      - docs/envs.md
      - docs/training.md
      - docs/algorithms.md
      - docs/libraries.md
      - docs/benchmarking.md
      - docs/files.md
      - docs/plans.md
      - docs/extending.md
  - Reference:
      - Suites: docs/suites.md
      - docs/methods.md
      - API: [docs/api/envs.md, docs/api/voyages.md, docs/api/baselines.md, docs/api/learning.md]
  - Results:
      - Method and provenance: docs/results/README.md
      - Rules: docs/results/rules.md
      - Vessels: docs/results/vessels.md
      - Published work: docs/results/published.md
      - docs/results/speed.md
  - Project: [CHANGELOG.md, CONTRIBUTING.md, docs/architecture.md]
