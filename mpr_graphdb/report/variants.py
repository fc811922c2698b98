"""The paper's analyses, which compare a job's variants."""

from collections.abc import Iterator

from .. import analysis
from ..kernel.model.measure import SHIFTED
from ..personalized.multiplex import Multiplex
from . import charts
from .section import Section


def variant_sections(multiplex: Multiplex, captions: charts.Captions) -> Iterator[Section]:
    scores = multiplex.scores
    yield Section(
        "The leaders of each variant",
        f"The {charts.LEADERS} highest scores of each variant. A node that leads in all of them is central "
        "however the layers interact.",
        charts.leader_bars(scores, captions),
    )
    if multiplex.model.measure.scale in SHIFTED:  # The rest compares shares and sizes, which such a scale has lost.
        multiplex = multiplex.with_settings(scale="count")
    network, scores = analysis.Network(multiplex), multiplex.scores
    if "neutral" in scores:
        yield Section(
            "Who gains from the earlier layers",
            "Neutral ignores the earlier layers. A bar to the right gains that many percentage points of all "
            "score once they count; a bar to the left loses them.",
            charts.risers(scores, captions),
        )
    estimate = analysis.mean_field(network)
    yield Section(
        "Score against the mean-field estimate",
        "The estimate uses only a node's in-degree and its standing in the layer before. A point above the "
        "dotted line scores more than those explain, because of who links to it. Both axes are shares of the total.",
        charts.scatters(
            {
                name: (estimate[name] / estimate[name].sum(), scores[name] / scores[name].sum())
                for name in scores.columns
            },
            ("estimate", "score"),
            captions,
        ),
    )
    proxies = {"additive": "weighted_sum", "multiplicative": "product"}
    if len(multiplex.names) > 1 and (present := [name for name in proxies if name in scores]):
        degrees = analysis.degree_proxies(network)
        yield Section(
            "Degree proxies",
            "Rank by score against rank by a formula of in-degrees, with the leaders at the bottom left. The nearer "
            "the dotted line, the better degrees alone would do. The table gives Spearman's correlation.",
            charts.scatters(
                {
                    f"{name}: {proxies[name]}": (
                        degrees[proxies[name]].rank(ascending=False),
                        scores[name].rank(ascending=False),
                    )
                    for name in present
                },
                ("rank by proxy", "rank by score"),
                captions,
            ),
            analysis.proxy_correlations(network).reset_index(),
        )
    yield Section(
        "Distributions",
        "How common each score is, on log scales. A curve that reaches further right gives more to a few nodes.",
        charts.densities(analysis.distributions(network)),
    )
    yield Section(
        "Agreement among variants",
        "Spearman's correlation over all nodes, and the share of the top 10 in common. At 1 the choice "
        "between two variants makes no difference.",
        table=analysis.agreement(network),
    )
