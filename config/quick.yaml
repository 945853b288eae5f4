# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# The reduced grid of `make figures`: every figure, from fewer and smaller models.

results: results/quick

cells: [[5, 0.4], [9, 0.2], [15, 0.1]] # (p, φ)
sizes: [5000, 50000]
seeds: 6
batch: 6

methods:
  paper: {alpha: 0.005, quantile: 0.99}
  gong: {training_models: 5}
# These share each sample and each job. Leave a new method out, and it refits none of them.
together: [paper, adaptive, tree, gong, bodik, eglearn, emst,
           qtree, ease, lingam, pc, pcmci, naive, complete, var, correlation_tree]
reference: adaptive # Of the paired differences.

models:
  staggered_river: {use: river, options: {staggered: true}}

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
  sensitivity:
    title: Sensitivity to α and q
    models: [xscm]
    methods: [paper]
    sizes: [5000]
    alphas: [0.001, 0.005, 0.01, 0.05]
    quantiles: [0.9, 0.95, 0.99, 0.995]
  robustness:
    title: Other tails and scales, and denser graphs
    models: [student_t, unequal_scales, heavier_tails, lighter_tails, two_tailed]
    methods: [paper, adaptive]
    cells: [[9, 0.2], [9, 0.5]]
    sizes: [5000]
  competitors:
    title: Against general-purpose methods and EASE
    models: [xscm, max_linear]
    methods: [paper, adaptive, ease, lingam, pc, pcmci, complete]
    cells: [[5, 0.4]]
    sizes: [5000]
    seeds: 3
    sweep:
      adaptive: {alpha: &alphas [0.001, 0.05, 0.2]}
      paper: {alpha: *alphas}
      pc: {alpha: *alphas}
  series_competitors:
    title: Time series, against PCMCI+
    models: [series_contemporaneous]
    methods: [paper, adaptive, bodik, pcmci, var, complete]
    cells: [[5, 0.4]]
    sizes: [5000]
    seeds: 3
  dense_linear_accuracy:
    title: Accuracy on dense linear models
    models: [dense_linear]
    methods: [paper, adaptive, ease, lingam, pc, pcmci, complete]
    cells: [[10, 0.5]]
    sizes: [10000]
    seeds: 2
  river_accuracy:
    title: Accuracy on rivers
    models: [river, staggered_river]
    methods: [paper, adaptive, tree, qtree, naive, ease, lingam, pc, var, correlation_tree, complete]
    cells: [[6, 0.2]]
    sizes: [5000]
    seeds: 2

studies:
  {calibration: 450, confidence: 2, background_knowledge: 5, hidden_causes: 10, impact_accuracy: 2,
   edge_probability: 2, return_level_coverage: 2, design_floods: 5, joint_coverage: 1}

examples: true

danube:
  # With lags, the lower quantiles of the full grid take minutes.
  quantiles: [0.995, 0.99]
  alphas: [0.001, 0.005, 0.01]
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
