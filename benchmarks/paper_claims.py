"""The paper's claims, measured."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from mpr_graphdb import analysis
from mpr_graphdb.evaluation.metrics import spearman

from .graphs import layers_in


def measure(folder: Path) -> None:
    layers: list[sparse.csr_array] = layers_in(folder)
    network = analysis.from_matrices(layers)
    scores, estimate = network.scores, analysis.mean_field(network)
    hubs = layers[-1].sum(axis=0) >= 100
    shares = scores / scores.sum()
    table = {
        "sum of raw scores": scores.sum(),
        "Spearman with estimate": np.diag(spearman(scores, estimate)),
        "hubs: median score/estimate": (scores / estimate)[hubs].median(),
        "hubs: mean score/estimate": (scores / estimate)[hubs].mean(),
        "hubs: total score/total estimate": scores[hubs].sum() / estimate[hubs].sum(),
        "coefficient of variation": scores.std() / scores.mean(),
        "share of the top 1%": shares.apply(lambda column: column.nlargest(len(column) // 100).sum()),
    }
    print(f"{folder.name} claims ({hubs.sum()} hubs, of in-degree 100 or more)")
    print(pd.concat([pd.DataFrame(table).T, analysis.proxy_correlations(network)]).round(3).to_string(), flush=True)
