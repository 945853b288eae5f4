results: results/real_data
data_folder: ../shared/data
download: false
time_limit: 300.0
methods:
  adaptive_lag1: {max_lag: 1, use: adaptive}
  bodik: {min_lag: 1, max_lag: 1}
  pcmci: {max_lag: 1}
together: [adaptive, adaptive_lag1, paper, tree, gong, bodik, eglearn, emst, qtree,
  ease, lingam, pc, pcmci, naive, complete, var, correlation_tree]
reference: adaptive
studies:
  river_left_out: [ch_aare, ch_inn, ch_limmat, ch_thur, de_constance_forest, de_elbe_levels,
    de_rhine_levels, fr_blavet_hourly, fr_doubs, fr_oudon_hourly, gb_severn, in_mahanadi,
    kr_han_hourly, us_erie_forest, br_iguacu, br_iguacu_dams, ca_ontario, de_swabia,
    in_kaveri, us_delaware, upper_colorado, seine, cloud_shadows, flights_rotation,
    motorway_i405, motorway_la1, solar_wind, surge_elbe, surge_north_sea, turbidity_creek]
  flood_prediction: [ch_aare, ch_inn, ch_limmat, ch_thur, de_constance_forest, fr_doubs,
    gb_severn, in_mahanadi, us_erie_forest, danube_summers]
  forecast_skill: [ch_inn, ch_limmat, ch_thur, de_elbe_levels, fr_doubs, gb_severn,
    in_mahanadi, us_erie_forest, ch_thur_rain]
  conservation: [ch_aare, ch_inn, ch_limmat, ch_thur, de_constance_forest, de_elbe_levels,
    de_rhine_levels, fr_blavet_hourly, fr_doubs, fr_oudon_hourly, gb_severn, in_mahanadi,
    kr_han_hourly, us_erie_forest, danube_summers]
  data_check: [br_iguacu, br_iguacu_dams, ca_ontario, ch_aare, ch_inn, ch_limmat,
    ch_thur, de_constance_forest, de_elbe_levels, de_rhine_levels, de_swabia, fr_blavet_hourly,
    fr_doubs, fr_oudon_hourly, gb_severn, in_kaveri, in_mahanadi, kr_han_hourly, us_delaware,
    us_erie_forest]
  joint_extremes: [danube_summers, us_stocks]
  joint_held_out: [ch_aare, ch_inn, ch_limmat, ch_thur, de_constance_forest, de_elbe_levels,
    fr_doubs, gb_severn, in_mahanadi, us_erie_forest]
  stress_backtest: [us_stocks]
futures:
  intraday: {label: 'China''s futures, intraday', volumes: ../shared/data/china_futures_1min_2019/volume.csv,
    turnover: ../shared/data/china_futures_1min_2019/turnover.csv, categories: ../shared/data/china_futures_1min_2019/categories.csv,
    stamp: end}
  daily: {label: 'China''s futures, daily', volumes: ../shared/data/china_futures_daily/volume.csv,
    categories: ../shared/data/china_futures_daily/categories.csv, bars: daily}
suite:
  cases: [../shared/data/rivers, ../shared/data/hard_rivers, ../shared/data/propagation,
    ../shared/data/systems]
  methods: all
  told_lags: [bodik, pcmci, var]
causalrivers:
  methods: [adaptive, var, correlation_tree, naive]
datasets:
  danube_summers:
    files: [../shared/data/danube/discharge.csv]
    truth: ../shared/data/danube/truth.csv
    explain:
    - {target: S1, at: 2002-08}
    return_levels:
    - storage:
        S13: {volume: 50000000.0, above: 3000.0}
    what_if:
    - add: {S13: 500.0}
      at: 2002-08
    probability:
    - levels: {S1: 10.0y, S13: 10.0y}
      within: 604800.0s
    title: The upper Danube's summers
    positions: ../shared/data/danube/stations.csv
    region: danube
    methods: all
    alphas: []
    quantiles: []
  danube_events:
    files: [../shared/data/danube/events.csv]
    settings: {method: tree}
    truth: ../shared/data/danube/truth.csv
    title: The upper Danube's floods
    positions: ../shared/data/danube/stations.csv
    region: danube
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
  ch_thur_rain:
    files: [../shared/data/rivers/ch_thur/data.csv]
    truth: ../shared/data/rivers/ch_thur/truth.csv
    drivers: ../shared/data/rivers/ch_thur/rain.csv
    report: false
    methods: []
  us_stocks:
    files: [../shared/data/us_stocks/close.csv]
    settings: {tail: lower, transform: returns}
    given:
    - levels: {JPM: -0.07, GS: -0.07}
      equal_weights: true
    title: Losses of US stocks
    groups: ../shared/data/us_stocks/sectors.csv
    halves: [adaptive]
    alphas: []
    quantiles: []
