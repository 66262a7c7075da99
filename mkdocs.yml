site_name: sdp-contracts
site_description: Sequential decision problems, checked before they are solved
exclude_docs: "*.py*"
use_directory_urls: false # so that site/index.html opens without a server

theme:
  name: material
  font: false # the site loads nothing from elsewhere
  features: [content.code.copy, navigation.sections, navigation.footer]

extra_css: [site.css]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_section_style: list
            extensions: [docs/live_docstrings.py]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

validation:
  anchors: warn
  omitted_files: warn

nav:
  - index.md
  - tutorial.md
  - glossary.md
  - Writing a model: [forms.md, modelling.md, choosing.md, arrays.md, adapters.md]
  - After solving: [solutions.md, paths.md]
  - Checking it: [laws.md, baseline.md, own-contracts.md, warnings.md, measures.md, audit.md, command-line.md]
  - Look-up: [reference.md, limits.md, performance.md, architecture.md]
