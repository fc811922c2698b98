"""The paper's analyses, as DataFrames. Nothing here writes to the database."""

from .comparisons import agreement, distributions, order_sensitivity
from .estimates import degree_proxies, mean_field, proxy_correlations
from .network import Network, from_matrices, read
from .parts import explain
from .windows import timeline

__all__ = [
    "Network",
    "agreement",
    "degree_proxies",
    "distributions",
    "explain",
    "from_matrices",
    "mean_field",
    "order_sensitivity",
    "proxy_correlations",
    "read",
    "timeline",
]
