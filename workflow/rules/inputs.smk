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
        source=lambda wildcards, output: json.dumps(DOWNLOADS.get(output[0])),
    shell:
        "{PLMSEL} fetch --output {output:q} --log {log:q} <<< {params.source:q}"


rule check:
    """Read every input and report all problems, before any long work starts."""
    input:
        files("genome", "annotation", "sequences", "motifs", "binding"),
    output:
        "results/check.txt",
    log:
        "logs/check.log",
    localrule: True
    conda:
        "../../envs/analysis.yaml"
    resources:
        mem_mb=memory(600, 5),
        runtime=minutes(10, 0.02),
    params:
        settings=settings(
            *("genome", "annotation", "sequences", "chromosome_aliases", "promoters"),
            *("motifs", "binding", "tfs", "response", "cases"),
            evaluation={"seed": STUDY["evaluation"]["seed"]},
        ),
    shell:
        "{PLMSEL} check --output {output:q} --log {log:q} <<< {params.settings:q}"


rule provenance:
    """Record the resolved config, the inputs' checksums and the versions."""
    input:
        files("genome", "annotation", "sequences", "motifs", "binding"),
        ancient("results/check.txt"),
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
        settings=settings(config=GIVEN, snakemake=snakemake.__version__),
    shell:
        "{PLMSEL} provenance --output {output:q} --log {log:q} <<< {params.settings:q}"
