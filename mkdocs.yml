site_name: idrgraph
site_description: Exact, fast isotonic distributional regression
theme: readthedocs
extra_css: [style.css]
exclude_docs: "*.py"
markdown_extensions: [tables, fenced_code]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
            filters: ["!^_"]
            inherited_members: true
            show_bases: false
            show_root_heading: true
            show_source: false
            heading_level: 2
nav:
  - index.md
  - Start:
      - tutorial.md
      - input.md
      - orders.md
      - diagnosing.md
      - forecasts.md
      - evaluation.md
  - Jobs:
      - high-dimensions.md
      - crossfit.md
      - forecasting.md
      - backtesting.md
      - scenarios.md
      - scaling.md
      - survival.md
      - beyond.md
  - Evidence:
      - quality.md
      - performance.md
  - Reference:
      - api.md
      - reference.md
      - method.md
      - files-and-limits.md
      - from-isodistrreg.md
      - architecture.md
