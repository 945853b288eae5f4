"""Futures markets."""


rule fit_market:
    input:
        warm=ancient(WARM),
        code=lambda w: plan.method_code([CONFIG.markets[w.name].method]),
        data=lambda w: plan.files_in(CONFIG.markets[w.name].inputs),
    output:
        market_tables("{name}"),
    log:
        f"{OUT}/logs/fit_market/{{name}}.log",
    params:
        market=lambda w: plain(CONFIG.markets[w.name]),
    priority: 1
    threads: 1
    resources:
        mem_mb=growing(
            lambda w: needs.files_mb(plan.files_in(CONFIG.markets[w.name].inputs))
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
    threads: 1
    resources:
        mem_mb=needs.BASE_MB,
        runtime=5,
    conda:
        ENVIRONMENT
    script:
        "../scripts/futures_tables.py"
