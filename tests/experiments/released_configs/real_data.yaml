# The real data sets of the docs, besides the Danube's summers. None is part of this repository:
# the paths are those of a folder of shared data beside it.

results: results/real_data

futures:
  intraday:
    label: China's futures, intraday
    volumes: ../shared/data/china_futures_1min_2019/volume.csv
    turnover: ../shared/data/china_futures_1min_2019/turnover.csv
    categories: ../shared/data/china_futures_1min_2019/categories.csv
    stamp: end
  daily:
    label: China's futures, daily
    volumes: ../shared/data/china_futures_daily/volume.csv
    categories: ../shared/data/china_futures_daily/categories.csv
    bars: daily
  simulated: {}

datasets:
  danube_events:
    files: [../shared/data/danube/events.csv]
    truth: ../shared/data/danube/truth.csv
    positions: ../shared/data/danube/stations.csv
    settings: {method: tree}
    quantiles: &event_quantiles [0.9, 0.8, 0.7, 0.6]
  upper_colorado:
    files: [../shared/data/upper_colorado/data.csv]
    truth: ../shared/data/upper_colorado/truth.csv
    settings: {method: tree, options: {scale: log}}
    quantiles: *event_quantiles
  seine:
    files: [../shared/data/seine/data.csv]
    truth: ../shared/data/seine/truth.csv
    # Water levels, each centred on its own mean.
    settings: {method: tree, options: {scale: log, common_unit: false}}
    quantiles: *event_quantiles
  # Its truth is a hypothesis on whole variables, so it cannot score a graph of their two tails.
  swiss_finance:
    files: [../shared/data/swiss_finance/data.csv]
    settings: {tail: both}
  space_weather:
    files: [../shared/data/space_weather/data.csv]
    truth: ../shared/data/space_weather/truth.csv
    settings: {tail: {bz: lower, sym: lower}, max_lag: 24, step: rows}
    alphas: []
    quantiles: [0.999, 0.995, 0.99]
