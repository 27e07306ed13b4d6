# From this folder: python -m docs_build && python -m mkdocs build --strict
# (`python -m`, so that MkDocs can import docs_build.)
site_name: Nuptial
site_description: Pluggable, compiled metaheuristics, with Marriage in Honey-Bee Optimization
use_directory_urls: false
docs_dir: build/docs
not_in_nav: /gallery/*.md

nav:
  - Get started: index.md
  - Tutorials:
      - Solve your own problem:
          - Write a cost function: tutorials/problem.md
          - Which encoding?: tutorials/encodings.md
          - Name and mix variables: tutorials/variables.md
          - Declare a problem with terms: tutorials/terms.md
          - Several objectives: tutorials/objectives.md
          - Read tables and show answers: tutorials/answers.md
          - Coming from pymoo: tutorials/pymoo.md
      - Schedule your jobs:
          - Schedule your own jobs: tutorials/your-jobs.md
      - Build a method:
          - Compose a variant: tutorials/variant.md
          - Write a worker: tutorials/worker.md
          - Remove and reinsert: tutorials/reinsertion.md
          - Write an algorithm: tutorials/algorithm.md
      - Compare methods:
          - Reproduce Table 5: tutorials/table-5.md
          - Run an experiment: tutorials/experiment.md
  - Gallery: gallery/index.md
  - Concepts:
      - How MBO works: concepts/mbo.md
      - How mbo-auto sets itself up: concepts/auto.md
      - How terms guide the search: concepts/terms.md
      - The scheduling problem: concepts/smwet.md
      - Proving optimality: concepts/proof.md
      - The methods of Table 5: concepts/methods.md
      - The paper's figures: concepts/paper-figures.md
  - Reference:
      - Runs: reference/runs.md
      - Cores and costly functions: reference/cores.md
      - Terms: reference/terms.md
      - Components: reference/components.md
      - Kernels: reference/kernels.md
      - Commands: reference/commands.md
      - Tables: reference/tables.md
      - Job files: reference/job-files.md
      - Order books: reference/order-books.md
      - Shops: reference/shops.md
      - Other problems: reference/problems.md
      - Experiments: reference/experiments.md
      - Reports: reference/reports.md
      - Python API:
          - nuptial: reference/api/nuptial.md
          - nuptial.algorithms: reference/api/algorithms.md
          - nuptial.encodings: reference/api/encodings.md
          - nuptial.terms: reference/api/terms.md
          - nuptial.problems: reference/api/problems.md
          - nuptial.experiments: reference/api/experiments.md
          - nuptial.interfaces: reference/api/interfaces.md
          - nuptial.moves: reference/api/moves.md
          - nuptial.testing: reference/api/testing.md
  - Benchmarks: benchmarks.md
  - Glossary: glossary.md
  - Architecture: architecture.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  logo: assets/logo.svg
  favicon: assets/logo.svg
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - navigation.tabs
    - search.highlight
    - toc.follow
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: black
      accent: deep orange
      toggle: { icon: material/weather-night, name: Switch to dark }
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: black
      accent: amber
      toggle: { icon: material/weather-sunny, name: Switch to light }

extra_css: [assets/site.css]
extra:
  # With "iframe-worker" in a name here, the offline plug-in fetches no script of its own.
  polyfills: [assets/iframe-worker.js]

markdown_extensions:
  - admonition
  - attr_list
  - md_in_html
  - tables
  - toc: { permalink: true, toc_depth: 3 }
  - pymdownx.arithmatex: { generic: true }
  - docs_build.mathml
  - pymdownx.highlight
  - pymdownx.snippets: { check_paths: true }
  - pymdownx.superfences

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs_build/signatures.py]
            docstring_options: { warn_missing_types: false }
            docstring_section_style: list
            filters: ["!^_", "^__call__$"]
            line_length: 80
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true
