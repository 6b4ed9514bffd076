checkpoint tables:
    """Take each TF's positives, draw its negatives, and group genes that are one observation."""
    input:
        files("binding"),
        ancient("results/check.txt"),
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
        settings=settings(
            *("binding", "chromosome_aliases", "tfs", "response", "cases"),
            evaluation={"seed": STUDY["evaluation"]["seed"]},
        ),
    shell:
        "{PLMSEL} tables --input {input.promoters:q} {input.scores:q} --output {output:q}"
        " --log {log:q} <<< {params.settings:q}"


rule fit:
    """On each split, choose candidate motifs and fit every model to the training rows alone.
    Then do the same on all rows, and save those models."""
    input:
        table=table_of_tf,
        setup="results/work/motifs.json",
        promoters="results/promoters.fasta",
    output:
        expand("results/fits/{{tf}}/{model}.json", model=STUDY["models"]),
        ["results/fits/{tf}/discovered.meme"] if STUDY["candidates"]["source"] != "library" else [],
        multiext("results/fits/{tf}/", "fitted.tsv", "candidates.tsv", "structure.tsv", "skipped.tsv"),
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
        settings=fit_settings,
    shell:
        "{PLMSEL} fit --input {input:q} --output {output.predictions:q} --log {log:q}"
        " <<< {params.settings:q}"
