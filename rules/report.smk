rule html_report:
    """One file that opens offline."""
    input:
        **SUMMARY,
        **DAILY,
        **FACTS,
        figures=expand("results/figures/{figure}.png", figure=FIGURES),
        tables=expand("results/tables/{table}.csv", table=TABLES),
    output:
        "results/report.html",
    log:
        "results/logs/report.log",
    group:
        on_cluster("report")
    resources:
        **LIGHT,
    params:
        settings=study.base.model_dump(mode="json"),
        code=study.code("html_report"),
    script:
        "../workflow/scripts/html_report.py"
