import subprocess
import sys
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import tailcausal as tc
from tailcausal.errors import InputError
from tailcausal.experiments.figures import futures
from tailcausal.experiments.futures.analysis import (
    UNLINKED,
    analyse,
    clusters,
    load_table,
    statistics,
)
from tailcausal.experiments.futures.categories import (
    PAPER_CATEGORIES,
    category_table,
    read_categories,
)
from tailcausal.experiments.futures.config import Market
from tailcausal.experiments.futures.simulation import simulate_market
from tailcausal.graph import Edge, Graph
from tailcausal.readers.table import read
from tailcausal.scoring.scores import uned


def figure(folder):
    return futures.market(folder / "edges.csv")


def summary(folder):
    return load_table(folder / "summary.csv").iloc[0]


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    analyse(Market(label="Mine"), folder)
    return folder


@pytest.fixture
def small(tmp_path, rng):
    """`=x` drives `NA` at once, and the last bar of `d` drives the next day's first of `007`."""
    days = pd.bdate_range("2023-01-02 09:00", periods=250, normalize=False)
    times = days.repeat(8) + pd.to_timedelta(np.tile(5 * np.arange(8), 250), "min")
    volume = pd.DataFrame(1 + rng.pareto(2, (2000, 6)), times, ["=x", "NA", "007", "d", "e", "f"])
    volume["NA"] += 2 * volume["=x"]
    volume.loc[times[7::8], "d"] *= 10
    volume.loc[times[8::8], "007"] += volume["d"].to_numpy()[7:-1:8]
    volume.to_csv(tmp_path / "volume.csv", index_label="datetime")
    lines = "product,category\n=x,$a$\nNA,$a$\n007,+b\nd,+b\ne,c\nf,c\n"
    (tmp_path / "categories.csv").write_text(lines)
    paths = {"volumes": tmp_path / "volume.csv", "categories": tmp_path / "categories.csv"}
    return {"label": "@mine", "stamp": "start", "quantile": 0.97, **paths}


def test_the_simulated_market_has_the_papers_size_and_says_what_it_is(simulated):
    assert summary(simulated)[["rows", "products", "categories"]].tolist() == [9149, 69, 18]
    for path in simulated.iterdir():
        assert set(load_table(path)["data"]) == {"Mine (simulated)"}
    assert figure(simulated).get_suptitle() == "Mine (simulated)"
    assert load_table(simulated / "products.csv")["cluster"].max() == 18


def test_the_simulated_markets_same_time_links_are_found(simulated):
    _, truth = simulate_market(np.random.default_rng(Market().seed))
    edges = load_table(simulated / "edges.csv").query("lag == 0")
    found = Graph.of(truth.nodes, map(Edge, edges["source"], edges["target"]))
    assert uned(Graph.of(truth.nodes, [e for e in truth.edges if not e.lag]), found) < 0.25


def test_no_labels_overlap_or_leave_the_figure(simulated):
    drawn = figure(simulated)
    drawn.draw_without_rendering()
    texts = [*drawn.axes[0].texts, *drawn.texts, *(t for key in drawn.legends for t in key.texts)]
    boxes = [text.get_window_extent() for text in texts]
    assert len(boxes) > 2 * 69 + 18
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(drawn.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_names_stay_text_and_no_lag_crosses_the_night(small, tmp_path):
    analyse(Market.parse(small), tmp_path / "out")
    edges = load_table(tmp_path / "out/edges.csv")
    links = {Edge(*row).link for row in edges[["source", "target", "lag"]].to_numpy()}
    assert ("=x", "NA", 0) in links
    assert ("d", "007", 1) not in links
    joined = tc.discover(read(small["volumes"]), "paper", quantile=0.97, max_lag=1, step="rows")
    assert ("d", "007", 1) in joined.graph.arcs
    assert "'=x,$a$" in (tmp_path / "out/products.csv").read_text()
    assert np.isnan(summary(tmp_path / "out")["from_larger_turnover"])
    drawn = {text.get_text() for text in figure(tmp_path / "out").findobj(Text)}
    assert {"=x", "NA", "007", "@mine", "1  $a$"} <= drawn


def test_a_market_without_edges_is_drawn(small, tmp_path):
    analyse(Market.parse(small | {"exclude": ["=x", "007", "f"], "alpha": 1e-15}), tmp_path)
    assert summary(tmp_path)[["products", "edges"]].tolist() == [3, 0]
    assert "no edges" in {text.get_text() for text in figure(tmp_path).findobj(Text)}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"quantile": 0.995}, "Too few exceedances: 10 in 2,000"),
        ({"categories": None}, "No category for '=x'"),
        ({"exclude": ["zz"]}, "exclude names 'zz'"),
    ],
)
def test_a_refused_market_writes_nothing(small, tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        analyse(Market.parse(small | change), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_statistics_by_hand():
    edges = [
        Edge("a", "b"),
        Edge("c", "a", 1),
        Edge("c", "d", kind="undirected"),
        Edge("a", "a", 1),
    ]
    columns = {"category": list("xxyy"), "cluster": [2, 2, 1, 1], "turnover": [9, 1, 5, 5]}
    assert statistics(Graph.of("abcd", edges), pd.DataFrame(columns, list("abcd"))) == {
        "edges": 3,
        "lagged_edges": 1,
        "own_lags": 1,
        "share_within_category": 2 / 3,
        "share_by_chance": 1 / 3,
        "adjusted_rand_index": 1,
        "directed_edges": 2,
        "from_larger_turnover": 1,
    }


def test_clusters_follow_same_time_edges_alone():
    same_time = [Edge(*pair, ptcc=0.8) for pair in ["ab", "cd", "de", "ce"]]
    graph = Graph.of("abcde", [*same_time, *(Edge("a", other, 1, ptcc=1) for other in "cde")])
    assert clusters(graph, 2).tolist() == [2, 2, 1, 1, 1]


@pytest.mark.parametrize("k", [5, 14])
def test_clusters_depend_on_neither_rounding_nor_order(rng, k):
    names = [f"p{number}" for number in range(40)]
    pairs = [(names[i], names[i + 1]) for i in range(23) if i % 3 != 2]
    strengths = rng.uniform(0.2, 0.8, len(pairs))
    partitions = set()
    for _ in range(8):
        ptccs = strengths + 1e-14 * rng.normal(size=len(pairs))
        edges = [Edge(*pair, ptcc=ptcc) for pair, ptcc in zip(pairs, ptccs, strict=True)]
        found = clusters(Graph.of(rng.permutation(names).tolist(), edges), k)
        assert set(found.index[found == UNLINKED]) == set(names[24:])
        partitions.add(frozenset(map(frozenset, found.groupby(found).groups.values())))
    assert len(partitions) == 1


def test_unlinked_products_do_not_count_as_clustered_together():
    columns = {"category": list("xxyz"), "cluster": [1, 1, UNLINKED, UNLINKED], "turnover": 1}
    found = statistics(Graph.of("abcd", [Edge("a", "b")]), pd.DataFrame(columns, list("abcd")))
    assert found["adjusted_rand_index"] == 1


def test_a_category_with_an_unquoted_comma_is_refused(tmp_path):
    (tmp_path / "c.csv").write_text("product,category\na,Grains\nb,Oil, gas\nc,Coals\n")
    with pytest.raises(InputError, match="Line 3 has more fields"):
        read_categories(tmp_path / "c.csv")


def test_the_table_of_categories_is_the_papers(shared):
    theirs = read_categories(shared / "data/china_futures_daily/categories.csv")
    assert theirs.items() <= PAPER_CATEGORIES.items()
    paper = " ".join((shared / "paper.tex").read_text().replace("\\&", "&").split())
    assert all(f"{row.category} & {row.codes} " in paper for row in category_table().itertuples())


def test_the_real_intraday_set_has_eight_days_of_45_bars(shared, tmp_path):
    folder = shared / "data/china_futures_1min_2019"
    files = {name: folder / f"{name}.csv" for name in ("turnover", "categories")}
    analyse(Market(volumes=folder / "volume.csv", stamp="end", **files), tmp_path)
    facts = summary(tmp_path)
    assert facts[["rows", "products", "quantile"]].tolist() == [360, 37, 0.9]
    assert facts["share_within_category"] > 5 * facts["share_by_chance"]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"volumes": "a", "contracts": "b"}, "either volumes or contracts"),
        ({"volumes": "a"}, "stamp: start"),
        ({"turnover": "a"}, "Add volumes"),
        ({"contracts": "a", "bars": "daily"}, "come from a table"),
        ({"start": "2024-01-01"}, "need volumes or contracts"),
        ({"contracts": "a", "start": "2024-01-02", "end": "2024-01-01"}, "is after end"),
    ],
)
def test_contradictory_settings_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        Market.parse(values)


def test_the_config_imports_no_pandas():
    code = "import sys, tailcausal.experiments.futures.config; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
