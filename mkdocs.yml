site_name: Loopwright
strict: true
use_directory_urls: false
# Plants have no internet, so the site loads nothing from elsewhere.
theme:
  name: readthedocs
  highlightjs: false
extra_css: [site.css]
exclude_docs: tools/
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
nav:
  - Contents: index.md
  - Start here: [tutorial.md, glossary.md, limits.md]
  - How to:
      - how-to/plant-test.md
      - how-to/tune-a-log.md
      - how-to/workbench.md
      - how-to/verify.md
      - how-to/records.md
      - how-to/monitoring.md
      - how-to/units.md
      - how-to/several-loops.md
      - how-to/studies.md
      - how-to/historians.md
      - how-to/deployment.md
      - how-to/access.md
  - Reference:
      - reference/commands.md
      - reference/warnings.md
      - reference/errors.md
      - reference/logs.md
      - reference/models.md
      - reference/recommendation.md
      - reference/rules.md
      - reference/controllers.md
      - reference/health.md
      - api.md
  - Background: [method.md, figures.md, architecture.md]
