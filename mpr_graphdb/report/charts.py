"""The report's figures. Each holds a bounded number of points, whatever the graph's size."""

import html
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from plotly import graph_objects as go
from plotly.subplots import make_subplots

from ..personalized.listing import leaders

Captions = Callable[["pd.Index[Any]"], list[str]]

LEADERS = 10
_POINTS = 800
# Okabe and Ito's colours, which stay apart under colour blindness.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#777777", "#CC79A7", "#E69F00", "#56B4E9")


def text(value: object, longest: int = 28) -> str:
    """Plotly reads tags in labels, and decodes these three entities."""
    name = str(value)
    return html.escape(
        name if len(name) <= longest else f"{name[: longest // 2 - 1]}…{name[-longest // 2 :]}", quote=False
    )


def _colour(number: int) -> str:
    return _COLOURS[number % len(_COLOURS)]


def _panels(titles: Sequence[str], height: int = 330) -> tuple[Any, list[dict[str, int]]]:
    """A grid of two columns, and each panel's place in it."""
    columns = min(len(titles), 2)
    rows = -(-len(titles) // columns)
    spacing = {"horizontal_spacing": 0.16, "vertical_spacing": 0.3 / rows}
    figure = make_subplots(rows, columns, subplot_titles=[text(title) for title in titles], **spacing)
    figure.update_layout(template="plotly_white", height=height * rows, showlegend=False, margin={"t": 40, "b": 50})
    figure.update_annotations(font_size=14)
    figure.update_xaxes(exponentformat="power", automargin=True)
    figure.update_yaxes(exponentformat="power", automargin=True)
    return figure, [{"row": at // columns + 1, "col": at % columns + 1} for at in range(len(titles))]


def _bars(
    figure: Any, place: dict[str, int], values: "pd.Series[float]", colour: Any, axis: str, captions: Captions
) -> None:
    # Rows are numbered, so that keys which look alike, or like numbers, stay apart.
    rows, names = list(range(len(values))), captions(values.index)
    figure.add_bar(x=values.tolist(), y=rows, orientation="h", marker_color=colour, hoverinfo="x", **place)
    figure.update_yaxes(tickvals=rows, ticktext=names, autorange="reversed", **place)
    figure.update_xaxes(title_text=axis, **place)


def leader_bars(scores: pd.DataFrame, captions: Captions) -> Any:
    figure, places = _panels(list(scores.columns))
    for number, (variant, place) in enumerate(zip(scores.columns, places, strict=True)):
        _bars(figure, place, leaders(scores[variant], LEADERS), _colour(number), "score", captions)
    return figure


def risers(scores: pd.DataFrame, captions: Captions) -> Any:
    shares = 100 * scores / scores.sum()
    variants = [name for name in scores.columns if name != "neutral"]
    figure, places = _panels(variants)
    for variant, place in zip(variants, places, strict=True):
        gain = shares[variant] - shares["neutral"]
        moved = pd.concat([leaders(gain[gain > 0], 5), -leaders(-gain[gain < 0], 5).iloc[::-1]])
        _bars(
            figure,
            place,
            moved,
            [_colour(0 if value > 0 else 1) for value in moved],
            "change in share, points",
            captions,
        )
    return figure


def scatters(
    pairs: dict[str, tuple["pd.Series[float]", "pd.Series[float]"]], axes: tuple[str, str], captions: Captions
) -> Any:
    """Log-log panels of (x, y) with the diagonal. Big graphs are thinned evenly on the scale of rank."""
    figure, places = _panels(list(pairs), height=360)
    for number, ((x, y), place) in enumerate(zip(pairs.values(), places, strict=True)):
        shown = np.flatnonzero((x > 0) & (y > 0))
        if len(shown) > _POINTS:
            order = shown[np.argsort(y.to_numpy()[shown])]
            from_end = np.unique(np.geomspace(1, len(order), _POINTS // 2).astype(int)) - 1
            shown = np.unique(np.concatenate([order[from_end], order[-1 - from_end]]))
        x, y = x.iloc[shown], y.iloc[shown]
        dots = {"mode": "markers", "marker": {"size": 5, "opacity": 0.55, "color": _colour(number)}}
        names = captions(x.index)
        figure.add_scatter(x=x.tolist(), y=y.tolist(), text=names, hoverinfo="text+x+y", **dots, **place)
        ends = [x.min(), x.max()]
        line = {"color": "#333", "width": 1, "dash": "dot"}
        figure.add_scatter(x=ends, y=ends, mode="lines", line=line, hoverinfo="skip", **place)
    figure.update_xaxes(type="log", title_text=axes[0], dtick=1)
    figure.update_yaxes(type="log", title_text=axes[1], dtick=1)
    return figure


def intervals(table: pd.DataFrame, metric: str) -> Any:
    """From `fit`: the job as it is, and the best of each rung."""
    figure, _ = _panels([""], height=120 + 40 * len(table))
    rows, middle = list(range(len(table))), table["difference"]
    bars = {"array": (table["high"] - middle).tolist(), "arrayminus": (middle - table["low"]).tolist(), "color": "#bbb"}
    colours = [
        _colour(3 if rung in ("now", "counting") else int(job)) for rung, job in table[["rung", "job"]].to_numpy()
    ]
    dots = {"mode": "markers", "marker": {"size": 10, "color": colours}}
    figure.add_scatter(x=middle.tolist(), y=rows, error_x=bars, hoverinfo="x", **dots)
    names = [f"{text(rung).upper()}<br>{text(name, 70)}" for rung, name in table[["rung", "ranking"]].to_numpy()]
    figure.update_yaxes(tickvals=rows, ticktext=names, autorange="reversed", zeroline=False)
    return figure.update_xaxes(title_text=f"{metric} less that of counting", zerolinecolor="#333")


def strengths(curves: pd.DataFrame, metric: str) -> Any:
    """From `fit`: a panel a layer, all on one scale."""
    layers = dict(list(curves.groupby("layer", sort=False)))
    figure, places = _panels([str(name) for name in layers], height=300)
    for curve, place in zip(layers.values(), places, strict=True):
        strength, merit = curve["strength"].tolist(), curve.iloc[:, -1].tolist()
        line = {"color": "#333", "width": 1, "dash": "dot"}
        ends = [strength[1], strength[-1]]
        figure.add_scatter(x=ends, y=merit[:1] * 2, mode="lines", line=line, hoverinfo="skip", **place)
        figure.add_scatter(x=strength[1:], y=merit[1:], mode="lines+markers", line_color=_colour(0), name="", **place)
        figure.update_xaxes(type="log", title_text="strength", tickvals=strength[1:], **place)
    return figure.update_yaxes(title_text=metric, matches="y")


def densities(bins: pd.DataFrame) -> Any:
    figure, _ = _panels([""], height=400)
    for number, (variant, rows) in enumerate(bins.groupby("variant", sort=False)):
        middle = (rows["lower"] * rows["upper"]) ** 0.5
        style = {"mode": "lines+markers", "line_color": _colour(number)}
        figure.add_trace(go.Scatter(x=middle.tolist(), y=rows["density"].tolist(), name=text(variant), **style))
    figure.update_xaxes(type="log", title_text="score", dtick=1)
    figure.update_yaxes(type="log", title_text="probability density", dtick=1)
    return figure.update_layout(showlegend=True)


def timelines(series: dict[str, pd.DataFrame], captions: Captions) -> Any:
    """A panel a variant; each table has a row a window and a column a leader."""
    figure, places = _panels(list(series))
    colours: dict[object, int] = {}
    for table, place in zip(series.values(), places, strict=True):
        for key, name in zip(table.columns, captions(table.columns), strict=True):
            first = key not in colours
            number = colours.setdefault(key, len(colours))
            line = {"color": _colour(number), "dash": ("solid", "dash", "dot")[number // len(_COLOURS) % 3]}
            legend = {"name": name, "legendgroup": str(number), "showlegend": first}
            figure.add_scatter(x=list(table.index), y=table[key].tolist(), mode="lines", line=line, **legend, **place)
    figure.update_yaxes(title_text="score")
    return figure.update_layout(showlegend=True)
