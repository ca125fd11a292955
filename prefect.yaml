# Deploys the flows to a process work pool. docs/operations.md has the steps.
# TOCSIN_WORKSPACE is read at deployment: the workspace's absolute path on the worker's machine.
name: tocsin

pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ $TOCSIN_WORKSPACE }}"

definitions:
  work_pool: &work_pool
    name: tocsin
    job_variables:
      env:
        DO_NOT_TRACK: "1"
        PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
        PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS: "false"

deployments:
  - name: daily
    entrypoint: tocsin.flows.daily.daily
    work_pool: *work_pool
    concurrency_limit: 1
    schedules:
      - cron: "0 6 * * *"
        timezone: Asia/Taipei

  - name: noon
    entrypoint: tocsin.flows.feeds.check_feeds
    work_pool: *work_pool
    concurrency_limit: 1
    schedules:
      - cron: "0 12 * * *"
        timezone: Asia/Taipei

  - name: weekly
    entrypoint: tocsin.flows.weekly.weekly
    work_pool: *work_pool
    concurrency_limit: 1
    schedules:
      - cron: "0 8 * * 1"
        timezone: Asia/Taipei

  - name: backfill
    entrypoint: tocsin.flows.daily.backfill
    work_pool: *work_pool
    concurrency_limit: 1
