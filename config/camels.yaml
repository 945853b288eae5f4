# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# Every method on the six river networks that can be built from the public files of CAMELS-CH.

results: results/camels
time_limit: 300

methods:
  adaptive_lag1: {use: adaptive, max_lag: 1}
  bodik: {min_lag: 1, max_lag: 1}
  pcmci: {max_lag: 1}
together: [adaptive, adaptive_lag1, paper, tree, gong, bodik, eglearn, emst,
           qtree, ease, lingam, pc, pcmci, naive, complete, var, correlation_tree]
reference: adaptive # Of the paired differences.

suite:
  camels: [ch_thur, ch_aare, ch_inn, ch_limmat, fr_doubs, de_constance_forest]
  methods: all
