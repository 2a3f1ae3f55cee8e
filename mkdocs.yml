site_name: Ridgeway
site_dir: build/site
use_directory_urls: false
theme: {name: readthedocs, highlightjs: false}
hooks: [docs/tools/site_hooks.py]
exclude_docs: tools/
not_in_nav: source/
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}

nav:
  - index.md
  - getting-started.md
  - Tasks:
      - routes.md
      - fleets.md
      - closures.md
      - writing-a-profile.md
      - from-osrm.md
      - traces.md
      - networks.md
      - operations.md
  - Topics:
      - trips.md
      - time.md
      - steps.md
      - traffic.md
      - profiles.md
      - bike-and-foot.md
      - files.md
      - map-page.md
      - api.md
      - cluster.md
  - Reference:
      - reference/python.md
      - reference/results.md
      - reference/commands.md
      - reference/profile.md
      - reference/grpc.md
      - reference/http.md
      - reference/limits.md
  - Inside:
      - performance.md
      - architecture.md
      - hierarchies.md
