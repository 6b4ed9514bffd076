rule fetch:
    """Download an input that the config gives by URL, and verify its checksum."""
    output:
        "downloads/{key,[0-9a-f]+}/{name,[^/]+}",
    log:
        "logs/fetch/{key}-{name}.log",
    localrule: True
    conda:
        "../../envs/analysis.yaml"
    resources:
        mem_mb=memory(200),
        runtime=minutes(120),
    params:
        plmsel=PLMSEL,
        source=lambda wildcards, output: json.dumps(DOWNLOADS.get(output[0])),
    shell:
        "{params.plmsel} fetch --output {output:q} --log {log:q} <<< {params.source:q}"


rule check:
    """Read every input and report all problems, before any long work starts."""
    input:
        files("genome", "annotation", "sequences", "motifs", "binding"),
    output:
        "results/check.txt",
    log:
        "logs/check.log",
    # It goes first and alone. As an input of other rules it would rerun them for any change, and
    # as an ancient() one it would hide their own changes from Snakemake.
    priority: 100
    localrule: True
    conda:
        "../../envs/analysis.yaml"
    threads: lambda wildcards: workflow.resource_settings.cores or 1
    resources:
        mem_mb=memory(600, 5),
        runtime=minutes(10, 0.02),
    params:
        plmsel=PLMSEL,
        settings=settings(
            *("genome", "annotation", "sequences", "chromosome_aliases", "promoters"),
            *("motifs", "binding", "tfs", "response", "cases"),
            evaluation={"seed": STUDY["evaluation"]["seed"]},
        ),
    shell:
        "{params.plmsel} check --output {output:q} --log {log:q} <<< {params.settings:q}"


rule provenance:
    """Record the resolved config, the inputs' checksums and the versions."""
    input:
        files("genome", "annotation", "sequences", "motifs", "binding"),
        "results/check.txt",
    output:
        "results/provenance.json",
    log:
        "logs/provenance.log",
    localrule: True
    conda:
        "../../envs/analysis.yaml"
    resources:
        mem_mb=memory(200),
        runtime=minutes(10),
    params:
        plmsel=PLMSEL,
        settings=settings(config=GIVEN, snakemake=snakemake.__version__),
    shell:
        "{params.plmsel} provenance --output {output:q} --log {log:q} <<< {params.settings:q}"
