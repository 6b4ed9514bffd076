rule summary:
    """Average the test errors per TF, compare the models across TFs, and list each structure."""
    input:
        all_fits,
        "results/check.txt",
        datasets="results/datasets.tsv",
        skipped="results/work/skipped.tsv",
    output:
        report(
            expand(
                "results/summary/{table}.tsv",
                table=["prediction_errors", "comparison", "pairs", "relative_errors", "structure"],
            ),
            category="Tables",
        ),
        "results/summary/skipped.tsv",
        "results/summary/warnings.tsv",
        errors="results/summary/errors.tsv",
    log:
        "logs/summary.log",
    localrule: True
    conda:
        "../../envs/analysis.yaml"
    resources:
        mem_mb=memory(1000),
        runtime=minutes(20),
    params:
        plmsel=PLMSEL,
        settings=settings("models"),
    shell:
        "{params.plmsel} summarise --input {input.datasets:q} {input.skipped:q}"
        " --output {output.errors:q} --log {log:q} <<< {params.settings:q}"


rule report:
    """Draw the figures and the self-contained page."""
    input:
        rules.summary.output,
        "results/provenance.json",
        "results/check.txt",
    output:
        report(
            "results/figures/comparison.svg",
            caption="../report/comparison.rst",
            category="Figures",
        ),
        report("results/figures/effect_map.svg", category="Figures"),
        directory("results/figures/tfs"),
        page=report("results/report.html", category="Report"),
    log:
        "logs/report.log",
    conda:
        "../../envs/report.yaml"
    resources:
        mem_mb=memory(1000, 50),
        runtime=minutes(10, 2),
    params:
        plmsel=PLMSEL,
        settings=settings(),
    shell:
        "{params.plmsel} report --output {output.page:q} --log {log:q} <<< {params.settings:q}"
