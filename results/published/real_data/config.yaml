results: results/real_data
data_folder: ../shared/data
download: false
time_limit: 300.0
methods:
  adaptive_lag1: {max_lag: 1, use: adaptive}
  bodik: {min_lag: 1, max_lag: 1}
  pcmci: {max_lag: 1}
together: [adaptive, adaptive_lag1, paper, tree, gong, bodik, eglearn, emst, qtree,
  ease, lingam, pc, pcmci, naive, complete]
studies:
  river_left_out: [ch_aare, ch_inn, ch_limmat, ch_thur, de_constance_forest, de_elbe_levels,
    de_rhine_levels, fr_blavet_hourly, fr_doubs, fr_oudon_hourly, gb_severn, in_mahanadi,
    kr_han_hourly, us_erie_forest]
  flood_prediction: [ch_aare, ch_inn, ch_limmat, ch_thur, de_constance_forest, fr_doubs,
    gb_severn, in_mahanadi, us_erie_forest, danube_summers]
  joint_extremes: [danube_summers, us_stocks]
futures:
  intraday: {label: 'China''s futures, intraday', volumes: ../shared/data/china_futures_1min_2019/volume.csv,
    turnover: ../shared/data/china_futures_1min_2019/turnover.csv, categories: ../shared/data/china_futures_1min_2019/categories.csv,
    stamp: end}
  daily: {label: 'China''s futures, daily', volumes: ../shared/data/china_futures_daily/volume.csv,
    categories: ../shared/data/china_futures_daily/categories.csv, bars: daily}
suite:
  cases: [../shared/data/rivers, ../shared/data/systems]
  methods: all
datasets:
  danube_summers:
    files: [../shared/data/danube/discharge.csv]
    truth: ../shared/data/danube/truth.csv
    title: The upper Danube's summers
    positions: ../shared/data/danube/stations.csv
    methods: all
    alphas: []
    quantiles: []
    explain:
    - {at: 2002-08, target: S1}
    what_if:
    - at: 2002-08
      add: {S13: 500.0}
  danube_events:
    files: [../shared/data/danube/events.csv]
    settings: {method: tree}
    truth: ../shared/data/danube/truth.csv
    title: The upper Danube's floods
    positions: ../shared/data/danube/stations.csv
    methods: [adaptive, paper, tree, gong, eglearn, emst, qtree, ease, lingam, pc,
      naive, complete]
    quantiles: []
  upper_colorado:
    files: [../shared/data/upper_colorado/data.csv]
    settings:
      method: tree
      options: {scale: log}
    truth: ../shared/data/upper_colorado/truth.csv
    report: false
    methods: [adaptive, paper, tree, gong, eglearn, emst, qtree, ease, lingam, pc,
      naive, complete]
  seine:
    files: [../shared/data/seine/data.csv]
    settings:
      method: tree
      options: {scale: log, common_unit: false}
    truth: ../shared/data/seine/truth.csv
    report: false
    methods: [adaptive, paper, tree, gong, eglearn, emst, qtree, ease, lingam, pc,
      naive, complete]
  swiss_finance:
    files: [../shared/data/swiss_finance/data.csv]
    settings: {tail: lower}
    truth: ../shared/data/swiss_finance/truth.csv
    report: false
    methods: all
  space_weather:
    files: [../shared/data/space_weather/data.csv]
    settings:
      max_lag: 24
      step: rows
      tail: {bz: lower, sym: lower}
    truth: ../shared/data/space_weather/truth.csv
    report: false
    methods: all
  us_stocks:
    files: [../shared/data/us_stocks/close.csv]
    settings: {tail: lower, transform: returns}
    title: Losses of US stocks
    groups: ../shared/data/us_stocks/sectors.csv
    halves: [adaptive]
    alphas: []
    quantiles: []
