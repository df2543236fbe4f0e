rule build_history:
    """Wind by load block, drawn or read."""
    output:
        OUTPUTS["history"],
    threads: 1
    shell:
        "{STAGE:q} history {wildcards.key}"


rule inputs:
    """DVC's first stage."""
    localrule: True
    input:
        asked_now("pinned"),


rule pin_inputs:
    """The hashes of the user's files, once they have been read and checked."""
    localrule: True
    input:
        [ancient(job.output) for job in JOBS.of_stage("network", "history")],
    output:
        temp(touch("work/pinned-{key}")),
    shell:
        "{STAGE:q} pin"
