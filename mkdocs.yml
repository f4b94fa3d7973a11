site_name: restow
theme:
  name: mkdocs
  highlightjs: false
markdown_extensions: [tables, fenced_code]
validation:
  anchors: warn
  omitted_files: warn
nav:
  - Start here: index.md
  - Using:
      - Solving: solving.md
      - Rules and objectives: rules.md
      - The language: language.md
      - Back ends: backends.md
      - Encodings: encodings.md
      - Numbers and proofs: numbers.md
      - Exports: exports.md
      - Studies: compare.md
      - Files: files.md
      - Extending: extending.md
      - Architecture: architecture.md
  - Problems:
      - Container assignment: problems/container.md
      - BSRRP: problems/bsrrp.md
      - Cube storage: problems/cube.md
      - MAPF: problems/mapf.md
      - Robotic fulfilment: problems/rmfs.md
  - Teaching:
      - Classic models: gallery.md
      - Notebooks: notebooks.md
      - Pictures: pictures.md
      - Inside a model: inspecting.md
  - Figures:
      - Benchmarks: benchmarks.md
      - Experiments: experiments.md
  - Reference: reference.md
