"""Write the flood tutorial's three files: `python docs/danube_files.py danube.rda`."""

import sys
import warnings

import pandas as pd
import rdata

from tailcausal.readers.networks.danube import read_danube

basin = read_danube(sys.argv[1])
basin.summers.to_csv("discharge.csv")

flows = [(edge.source, edge.target) for edge in basin.truth.edges]
pd.DataFrame(flows, columns=["source", "target"]).to_csv("network.csv", index=False)

with warnings.catch_warnings(action="ignore"):  # rdata reads a tibble as a data frame.
    info = rdata.read_rda(sys.argv[1])["danube"]["info"]
stations = info[["RivNames", "Lat", "Long"]].set_axis(["river", "latitude", "longitude"], axis=1)
stations.set_axis(basin.summers.columns).to_csv("stations.csv", index_label="station")
