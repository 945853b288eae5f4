"""Futures markets."""


rule fit_market:
    input:
        READY,
    output:
        market_tables("{name}"),
    log:
        f"{OUT}/logs/fit_market/{{name}}.log",
    params:
        market=lambda w: as_params(CONFIG.markets[w.name]),
        code=lambda w: code("fit_market", fits=[Settings(method=CONFIG.markets[w.name].method)]),
        data=lambda w: content(CONFIG.markets[w.name].inputs),
    priority: 1
    threads: 1
    resources:
        mem_mb=growing(
            lambda w: needs.files_mb(fingerprints.files_in(CONFIG.markets[w.name].inputs))
        ),
        runtime=growing(30),
    conda:
        ENVIRONMENT
    script:
        "../scripts/fit_market.py"


rule futures_tables:
    localrule: True
    input:
        expand(f"{OUT}/futures/{{name}}/summary.csv", name=CONFIG.markets),
    output:
        categories=table_file("futures_categories", "Futures"),
        summary=table_file("futures_summary", "Futures"),
    log:
        f"{OUT}/logs/futures_tables.log",
    params:
        code=lambda w: code("futures_tables"),
    threads: 1
    resources:
        mem_mb=needs.BASE_MB,
        runtime=5,
    conda:
        ENVIRONMENT
    script:
        "../scripts/futures_tables.py"
