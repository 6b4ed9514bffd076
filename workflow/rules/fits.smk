checkpoint tables:
    """Take each TF's positives, draw its negatives, and group genes that are one observation."""
    input:
        files("binding"),
        promoters=rules.promoters.output,
        scores="results/scores.tsv.gz",
    output:
        tables=directory("results/tables"),
        datasets="results/datasets.tsv",
        skipped="results/work/skipped.tsv",
    log:
        "logs/tables.log",
    conda:
        "../../envs/analysis.yaml"
    resources:
        mem_mb=memory(500, 15),
        runtime=minutes(10, 0.1),
    params:
        plmsel=PLMSEL,
        settings=settings(
            *("binding", "chromosome_aliases", "tfs", "response", "cases"),
            evaluation={"seed": STUDY["evaluation"]["seed"]},
        ),
    shell:
        "{params.plmsel} tables --input {input.promoters:q} {input.scores:q} --output {output:q}"
        " --log {log:q} <<< {params.settings:q}"


rule fit:
    """On each split, choose candidate motifs and fit every model to the training rows alone.
    Then do the same on all rows, and save those models."""
    input:
        table=table_of_tf,
        setup="results/work/motifs.json",
        promoters="results/promoters.fasta",
    output:
        FIT_FILES,
        predictions="results/fits/{tf}/predictions.tsv.gz",
    log:
        "logs/fit/{tf}.log",
    wildcard_constraints:
        tf="[A-Za-z0-9_.-]+",
    conda:
        "../../envs/analysis.yaml"
    resources:
        mem_mb=memory(800, 10),
        runtime=minutes(5 + 0.25 * STUDY["evaluation"]["repeats"], 0.2),
    params:
        plmsel=PLMSEL,
        settings=fit_settings,
    shell:
        "{params.plmsel} fit --input {input:q} --output {output.predictions:q} --log {log:q}"
        " <<< {params.settings:q}"
