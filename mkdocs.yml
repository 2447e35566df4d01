site_name: ruptures-rccat
site_description: Level shifts in signals with spikes, gaps and heavy tails, for ruptures.
strict: true
validation:
  anchors: warn
  omitted_files: warn
theme:
  name: material
  font: false
markdown_extensions:
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            merge_init_into_class: true
            filters: ["!^_"]
nav:
  - index.md
  - guide.md
  - command.md
  - gate.md
  - reference.md
  - api.md
  - method.md
  - paper.md
  - Benchmarks:
      - Finding changes: accuracy.md
      - The other answers: answers.md
      - Speed and memory: speed.md
  - For maintainers: [development.md, internals.md]
