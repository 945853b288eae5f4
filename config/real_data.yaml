# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# Every method on real data. None of the data is part of this repository: the paths are those of a
# folder of shared data beside it. camels.yaml and causalrivers.yaml repeat parts from public files.

results: results/real_data
time_limit: 300
data_folder: ../shared/data

# An entry added here is scored on every data set that asks for all methods.
methods:
  adaptive_lag1: {use: adaptive, max_lag: 1}
  bodik: {min_lag: 1, max_lag: 1}
  pcmci: {max_lag: 1}
together: [adaptive, adaptive_lag1, paper, tree, gong, bodik, eglearn, emst,
           qtree, ease, lingam, pc, pcmci, naive, complete, var, correlation_tree]
reference: adaptive # Of the paired differences.

suite:
  cases: [../shared/data/rivers, ../shared/data/hard_rivers, ../shared/data/propagation,
          ../shared/data/systems]
  methods: all
  # These cannot find a delay by themselves.
  told_lags: [bodik, pcmci, var]

causalrivers:
  methods: [adaptive, var, correlation_tree, naive]

datasets:
  danube_summers:
    title: The upper Danube's summers
    region: danube
    files: [../shared/data/danube/discharge.csv]
    truth: ../shared/data/danube/truth.csv
    positions: ../shared/data/danube/stations.csv
    methods: all
    explain: [{target: S1, at: 2002-08}]
    what_if: [{add: {S13: 500}, at: 2002-08}]
    return_levels: [{years: [10, 100], storage: {S13: {volume: 50000000, above: 3000}}}]
    probability: [{levels: {S1: 10y, S13: 10y}, within: 7D}]
    alphas: []
    quantiles: []
  danube_events:
    title: The upper Danube's floods
    region: danube
    files: [../shared/data/danube/events.csv]
    truth: ../shared/data/danube/truth.csv
    positions: ../shared/data/danube/stations.csv
    settings: {method: tree}
    # Events are no time series, so the methods with lags are left out.
    methods: &without_lags
      [adaptive, paper, tree, gong, eglearn, emst, qtree, ease, lingam, pc, naive, complete]
    quantiles: []
  upper_colorado:
    files: [../shared/data/upper_colorado/data.csv]
    truth: ../shared/data/upper_colorado/truth.csv
    settings: {method: tree, options: {scale: log}}
    methods: *without_lags
    report: false
  seine:
    files: [../shared/data/seine/data.csv]
    truth: ../shared/data/seine/truth.csv
    # Water levels, each centred on its own mean.
    settings: {method: tree, options: {scale: log, common_unit: false}}
    methods: *without_lags
    report: false
  # These two truths are their authors' hypotheses.
  swiss_finance:
    files: [../shared/data/swiss_finance/data.csv]
    truth: ../shared/data/swiss_finance/truth.csv
    settings: {tail: lower}
    methods: all
    report: false
  space_weather:
    files: [../shared/data/space_weather/data.csv]
    truth: ../shared/data/space_weather/truth.csv
    settings: {tail: {bz: lower, sym: lower}, max_lag: 24, step: rows}
    methods: all
    report: false
  ch_thur_rain:
    files: [../shared/data/rivers/ch_thur/data.csv]
    truth: ../shared/data/rivers/ch_thur/truth.csv
    drivers: ../shared/data/rivers/ch_thur/rain.csv
    methods: []
    report: false
  us_stocks:
    title: Losses of US stocks
    files: [../shared/data/us_stocks/close.csv]
    groups: ../shared/data/us_stocks/sectors.csv
    settings: {transform: returns, tail: lower}
    given: [{levels: {JPM: -0.07, GS: -0.07}, equal_weights: true}]
    halves: [adaptive]
    alphas: []
    quantiles: []

studies:
  river_left_out: [ch_aare, ch_inn, ch_limmat, ch_thur, de_constance_forest, de_elbe_levels,
                   de_rhine_levels, fr_blavet_hourly, fr_doubs, fr_oudon_hourly, gb_severn,
                   in_mahanadi, kr_han_hourly, us_erie_forest, br_iguacu, br_iguacu_dams,
                   ca_ontario, de_swabia, in_kaveri, us_delaware, upper_colorado, seine,
                   cloud_shadows, flights_rotation, motorway_i405, motorway_la1, solar_wind,
                   surge_elbe, surge_north_sea, turbidity_creek]
  flood_prediction: [ch_aare, ch_inn, ch_limmat, ch_thur, de_constance_forest, fr_doubs,
                     gb_severn, in_mahanadi, us_erie_forest, danube_summers]
  forecast_skill: [ch_inn, ch_limmat, ch_thur, de_elbe_levels, fr_doubs, gb_severn, in_mahanadi,
                   us_erie_forest, ch_thur_rain]
  conservation: [ch_aare, ch_inn, ch_limmat, ch_thur, de_constance_forest, de_elbe_levels,
                 de_rhine_levels, fr_blavet_hourly, fr_doubs, fr_oudon_hourly, gb_severn,
                 in_mahanadi, kr_han_hourly, us_erie_forest, danube_summers]
  data_check: [br_iguacu, br_iguacu_dams, ca_ontario, ch_aare, ch_inn, ch_limmat, ch_thur,
               de_constance_forest, de_elbe_levels, de_rhine_levels, de_swabia, fr_blavet_hourly,
               fr_doubs, fr_oudon_hourly, gb_severn, in_kaveri, in_mahanadi, kr_han_hourly,
               us_delaware, us_erie_forest]
  joint_extremes: [danube_summers, us_stocks]
  joint_held_out: [ch_aare, ch_inn, ch_limmat, ch_thur, de_constance_forest, de_elbe_levels,
                   fr_doubs, gb_severn, in_mahanadi, us_erie_forest]
  stress_backtest: [us_stocks]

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
