rule promoters:
    """Cut the stretch before each start codon, up to the nearest other coding gene."""
    input:
        files("genome", "annotation", "sequences"),
    output:
        fasta="results/promoters.fasta",
        bed="results/promoters.bed",
        genes="results/work/genes.json",
    log:
        "logs/promoters.log",
    conda:
        "../../envs/analysis.yaml"
    resources:
        mem_mb=memory(600, 1),
        runtime=minutes(10, 0.02),
    params:
        plmsel=PLMSEL,
        settings=settings("genome", "annotation", "sequences", "chromosome_aliases", "promoters"),
    shell:
        "{params.plmsel} promoters --output {output:q} --log {log:q} <<< {params.settings:q}"


rule scores:
    """Sum each motif's odds against a Markov background, over both strands of each promoter."""
    input:
        files("motifs"),
        promoters="results/promoters.fasta",
    output:
        scores="results/scores.tsv.gz",
        setup="results/work/motifs.json",
    log:
        "logs/scores.log",
    conda:
        "../../envs/analysis.yaml"
    resources:
        mem_mb=memory(800, 40),
        runtime=minutes(10, 0.2),
    params:
        plmsel=PLMSEL,
        settings=settings("motifs"),
    shell:
        "{params.plmsel} score --input {input.promoters:q} --output {output:q} --log {log:q}"
        " <<< {params.settings:q}"
