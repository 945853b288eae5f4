# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# The CausalRivers benchmark on its flood set. Its other sets are east_germany and bavaria.

results: results/causalrivers
together: [adaptive, var, correlation_tree, naive]

causalrivers:
  sets: [flood]
  samples: [random_5]
  methods: [adaptive, var, correlation_tree, naive]
  batches: 2
