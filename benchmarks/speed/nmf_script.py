"""The rival to a whole `icpp fit`: read a Chicago export with pandas, and factorise its counts by day and 1 km cell."""

import sys

import pandas as pd
from sklearn.decomposition import NMF

KM_A_DEGREE = {"Latitude": 111, "Longitude": 83}

if __name__ == "__main__":
    table = pd.read_csv(sys.argv[1]).dropna(subset=list(KM_A_DEGREE))
    days = pd.to_datetime(table["Date"], format="%m/%d/%Y %I:%M:%S %p").dt.date
    counts = pd.crosstab(days, [(table[name] * km).astype(int) for name, km in KM_A_DEGREE.items()])
    NMF(4, beta_loss="kullback-leibler", solver="mu", init="nndsvda", max_iter=1000).fit(counts.to_numpy(float))
