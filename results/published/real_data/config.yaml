results: results/real_data
data_folder: ../shared/data
download: false
futures:
  intraday: {label: 'China''s futures, intraday', volumes: ../shared/data/china_futures_1min_2019/volume.csv,
    turnover: ../shared/data/china_futures_1min_2019/turnover.csv, categories: ../shared/data/china_futures_1min_2019/categories.csv,
    stamp: end}
  daily: {label: 'China''s futures, daily', volumes: ../shared/data/china_futures_daily/volume.csv,
    categories: ../shared/data/china_futures_daily/categories.csv, bars: daily}
  simulated: {}
datasets:
  danube_events:
    files: [../shared/data/danube/events.csv]
    settings: {method: tree}
    truth: ../shared/data/danube/truth.csv
    positions: ../shared/data/danube/stations.csv
    quantiles: [0.9, 0.8, 0.7, 0.6]
  upper_colorado:
    files: [../shared/data/upper_colorado/data.csv]
    settings:
      method: tree
      options: {scale: log}
    truth: ../shared/data/upper_colorado/truth.csv
    quantiles: [0.9, 0.8, 0.7, 0.6]
  seine:
    files: [../shared/data/seine/data.csv]
    settings:
      method: tree
      options: {scale: log, common_unit: false}
    truth: ../shared/data/seine/truth.csv
    quantiles: [0.9, 0.8, 0.7, 0.6]
  swiss_finance:
    files: [../shared/data/swiss_finance/data.csv]
    settings: {tail: both}
  space_weather:
    files: [../shared/data/space_weather/data.csv]
    settings:
      max_lag: 24
      step: rows
      tail: {bz: lower, sym: lower}
    truth: ../shared/data/space_weather/truth.csv
    alphas: []
    quantiles: [0.999, 0.995, 0.99]
