site_name: smarticles
site_dir: build/site
use_directory_urls: false  # so that the site also opens from the disk
hooks: [docs/site_hooks.py]
exclude_docs: |
  /*.py
  /images/*.py
theme:
  name: readthedocs
  highlightjs: false  # it would need the network
  navigation_depth: 2
extra_css: [site.css]
markdown_extensions:
  - tables
  - toc: {permalink: "#"}
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [host, tracking, analysis, simulation, experiments]
          options:
            extensions: [docs/site_docstrings.py]
            docstring_style: numpy
            docstring_section_style: list
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            show_labels: false
            docstring_options: {ignore_init_summary: true}
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Home: index.md
  - installing.md
  - concepts.md
  - Tutorials: [tutorial-analyse.md, tutorial-simulate.md, tutorial-study.md, tutorial-design.md]
  - How to:
      - building-a-rig.md
      - flashing.md
      - radios.md
      - first-contact.md
      - setup.md
      - campaigns.md
      - study.md
      - results.md
      - live.md
      - tracking.md
      - python.md
      - sweeps.md
      - logs.md
      - strobes.md
      - simulation.md
      - design.md
      - tuning.md
      - supersmarticles.md
      - troubleshooting.md
  - Reference:
      - settings.md
      - analysis.md
      - cameras.md
      - file-formats.md
      - protocol.md
      - testing.md
  - Benchmarks:
      - benchmarks.md
      - benchmarks/radio.md
      - benchmarks/bench.md
      - benchmarks/live.md
      - benchmarks/tracking.md
      - benchmarks/speed.md
      - benchmarks/gamma.md
      - benchmarks/sweeps.md
      - benchmarks/verdicts.md
      - benchmarks/strobes.md
      - benchmarks/fidelity.md
      - benchmarks/design.md
      - benchmarks/tuning.md
      - benchmarks/supersmarticles.md
      - benchmarks/claims.md
  - Python:
      - api.md
      - api/smarticle_analysis.md
      - api/smarticle_analysis.report.md
      - api/smarticle_lab.md
      - api/smarticle_sim.md
      - api/smarticle_sim.markov.md
      - api/smarticle_sim.diffusion.md
      - api/smarticle_host.md
      - api/smarticle_tracking.md
  - Maintaining: [contributing.md, architecture.md]
