# gridward run --profile slurm. Each rule asks for its own threads, memory and time.
# Put your account and partition in a second profile, as docs/cluster.md shows.
executor: slurm
jobs: 100
local-cores: 1
latency-wait: 60 # a shared file system may show a node's file late
retries: 1 # with twice the memory and time; a solve goes on from what it had stored
keep-going: true
slurm-logdir: work/logs/slurm
slurm-init-seconds-before-status-checks: 10
