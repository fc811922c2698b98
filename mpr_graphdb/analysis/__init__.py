"""The paper's analyses, `explain` and timelines, with the networks that they take. Nothing here writes."""

from ..evaluation.evaluation import evaluate
from ..personalized.network import Network, from_matrices, read
from .comparisons import agreement, distributions, order_sensitivity
from .estimates import degree_proxies, mean_field, proxy_correlations
from .layers import by_layer
from .parts import explain
from .windows import timeline

__all__ = [
    "Network",
    "agreement",
    "by_layer",
    "degree_proxies",
    "distributions",
    "evaluate",
    "explain",
    "from_matrices",
    "mean_field",
    "order_sensitivity",
    "proxy_correlations",
    "read",
    "timeline",
]
