# Deploys the flows to a process work pool. docs/operations.md has the steps.
# TOCSIN_WORKSPACE is read at deployment: the workspace's absolute path on the worker's machine.
name: tocsin

pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ $TOCSIN_WORKSPACE }}"

definitions:
  parameters: &parameters
    workspace: "{{ $TOCSIN_WORKSPACE }}"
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
    parameters: *parameters
    work_pool: *work_pool
    concurrency_limit: 1
    schedules:
      - cron: "0 6 * * *"
        timezone: Asia/Taipei

  - name: noon
    entrypoint: tocsin.flows.feeds.check_feeds
    parameters: *parameters
    work_pool: *work_pool
    concurrency_limit: 1
    schedules:
      - cron: "0 12 * * *"
        timezone: Asia/Taipei

  - name: weekly
    entrypoint: tocsin.flows.weekly.weekly
    parameters: *parameters
    work_pool: *work_pool
    concurrency_limit: 1
    schedules:
      - cron: "0 8 * * 1"
        timezone: Asia/Taipei

  - name: importation    # Remove it if [importation] names no files.
    entrypoint: tocsin.flows.importation.importation
    parameters: *parameters
    work_pool: *work_pool
    concurrency_limit: 1
    schedules:
      - cron: "30 7 * * 1"
        timezone: Asia/Taipei

  - name: backfill
    entrypoint: tocsin.flows.daily.backfill
    parameters: *parameters
    work_pool: *work_pool
    concurrency_limit: 1

  - name: burden
    entrypoint: tocsin.flows.burden.burden
    work_pool: *work_pool
    concurrency_limit: 1
