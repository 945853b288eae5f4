results: results/full
data_folder: ../shared/data
download: false
cells:
- [5, 0.4]
- [9, 0.2]
- [15, 0.1]
- [35, 0.04]
- [50, 0.03]
sizes: [5000, 50000]
seeds: 50
batch: 50
methods:
  paper: {alpha: 0.005, quantile: 0.99}
  gong: {training_models: 5}
models:
  staggered_river:
    use: river
    options: {staggered: true}
together: [paper, adaptive, tree, gong, bodik, eglearn, emst, qtree, ease, lingam,
  pc, pcmci, naive, complete, var, correlation_tree]
experiments:
  xscm_accuracy:
    title: Accuracy on XSCMs
    models: [xscm]
    methods: [paper, adaptive]
    shown: [paper]
  max_linear_accuracy:
    title: Accuracy on max-linear models
    models: [max_linear]
    methods: [paper, adaptive]
    shown: [paper]
  markov_accuracy:
    title: Accuracy on extremal Markov networks
    models: [markov_network]
    methods: [paper, adaptive, gong]
    shown: [paper, gong]
  series_accuracy:
    title: Accuracy on time series
    models: [series_lagged, series_contemporaneous]
    methods: [paper, adaptive, bodik]
    shown: [paper, bodik]
    sizes: [5000]
  husler_reiss_accuracy:
    title: Accuracy on Hüsler–Reiss models
    models: [husler_reiss]
    methods: [paper, adaptive, eglearn, emst]
    shown: [paper, eglearn]
    batch: 25
  sensitivity:
    title: Sensitivity to α and q
    models: [xscm]
    methods: [paper]
    sizes: [5000]
    batch: 25
    alphas: [0.001, 0.005, 0.01, 0.05]
    quantiles: [0.9, 0.95, 0.99, 0.995]
  robustness:
    title: Other tails and scales, and denser graphs
    models: [student_t, unequal_scales, heavier_tails, lighter_tails, two_tailed]
    methods: [paper, adaptive]
    cells:
    - [5, 0.4]
    - [9, 0.2]
    - [9, 0.5]
    - [15, 0.1]
    - [15, 0.3]
    sizes: [5000]
  competitors:
    title: Against general-purpose methods and EASE
    models: [xscm, max_linear]
    methods: [paper, adaptive, ease, lingam, pc, pcmci, complete]
    cells:
    - [9, 0.2]
    - [15, 0.1]
    sizes: [5000]
    seeds: 20
    sweep:
      adaptive:
        alpha: [1.0e-05, 0.001, 0.01, 0.05, 0.2]
      paper:
        alpha: [1.0e-05, 0.001, 0.01, 0.05, 0.2]
      pc:
        alpha: [1.0e-05, 0.001, 0.01, 0.05, 0.2]
  series_competitors:
    title: Time series, against PCMCI+
    models: [series_contemporaneous]
    methods: [paper, adaptive, bodik, pcmci, var, complete]
    cells:
    - [5, 0.4]
    - [9, 0.2]
    sizes: [5000]
    seeds: 20
  dense_linear_accuracy:
    title: Accuracy on dense linear models
    models: [dense_linear]
    methods: [paper, adaptive, ease, lingam, pc, pcmci, complete]
    cells:
    - [10, 0.5]
    sizes: [10000]
    seeds: 20
  river_accuracy:
    title: Accuracy on rivers
    models: [river, staggered_river]
    methods: [paper, adaptive, tree, qtree, naive, ease, lingam, pc, var, correlation_tree,
      complete]
    cells:
    - [10, 0.2]
    - [20, 0.2]
    sizes: [10000]
    seeds: 10
reference: adaptive
examples: true
studies: {calibration: 20000, confidence: 30, background_knowledge: 50, hidden_causes: 100,
  impact_accuracy: 40, edge_probability: 15, return_level_coverage: 100, design_floods: 100,
  joint_coverage: 25}
danube:
  fits:
  - {method: adaptive}
  - {method: adaptive, record: events}
  - {method: tree}
  - {method: tree, record: events}
  - {method: gong}
  - {method: bodik, min_lag: 1, max_lag: 1}
  - {method: eglearn}
  - {method: emst}
  - {method: emst, record: events}
  - {method: naive}
  - {method: var}
  - {method: correlation_tree}
  shown: [adaptive, tree]
