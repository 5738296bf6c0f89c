global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: [rules.yml]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  # List every instance, standbys too. Give each service (each --name) a job of its own, whose
  # name starts with "motifstream".
  - job_name: motifstream
    static_configs:
      - targets: ["motifstream:9464"]
