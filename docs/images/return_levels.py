"""Draw return_levels.png, for the manual. Run it from the repository's root."""

import tailcausal as tc
from tailcausal.plots.style import save

flows, _ = tc.simulate("river", p=4, n=14_610, seed=1, shuffle=False)
town = flows[[flows.mean().idxmax()]].set_axis(["A simulated river"], axis="columns")
save(tc.fit(town).plot_return_levels(), "docs/images/return_levels", ["png"], dpi=100)
