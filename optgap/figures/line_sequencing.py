"""The operators' movement along each station."""

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from optgap.figures.style import colour, legend, named, new_figure
from optgap.problems.line_sequencing.check import visits
from optgap.problems.line_sequencing.model import Line, Sequence

_STYLES = {
    "work": {"color": colour(0), "linewidth": 2.6},
    "utility work": {"color": colour(1), "linewidth": 2.6},
    "idle time": {"color": colour(4), "linewidth": 2.6},
    "walk back": {"color": "#9aa3b2", "linewidth": 0.6},
}
_MAX_STATIONS = 12
_MAX_UNITS = 60


def movement(line: Line, solution: Sequence) -> Figure:
    """A panel per station, a row per unit. Across is the distance from the station's entry.

    Utility work lies past the station's end, and idle time before its entry.
    """
    stations, units = min(len(line.windows), _MAX_STATIONS), min(line.units, _MAX_UNITS)
    figure = new_figure(min(9.0, 2.6 + 1.3 * stations), 1.2 + max(1.2, 0.13 * units))
    panels = figure.subplots(1, stations, sharey=True, squeeze=False)[0]
    times, speed = line.times, line.conveyor_speed
    for j, axes in enumerate(panels):
        trail = list(
            visits([times[m][j] for m in solution.sequence], line.windows[j], line.launch_interval)
        )
        strokes: dict[str, list[list[tuple[float, float]]]] = {kind: [] for kind in _STYLES}
        for i, (start, end, utility, idle) in enumerate(trail[:units]):
            if i == line.units - 1:  # a helper takes over what would be carried over
                end = min(end, line.launch_interval)
            strokes["work"].append([(speed * start, i), (speed * end, i)])
            strokes["utility work"].append([(speed * end, i), (speed * (end + utility), i)])
            strokes["idle time"].append([(-speed * idle, i + 1), (0, i + 1)])
            if i + 1 < units:
                back = trail[i + 1].start - idle
                strokes["walk back"].append([(speed * end, i), (speed * back, i + 1)])
        axes.axvspan(0, line.station_length[j], color="#eef1f6", linewidth=0)
        for kind, segments in strokes.items():
            axes.add_collection(LineCollection(segments, **_STYLES[kind]))  # type: ignore[arg-type]
        axes.autoscale_view()
        axes.set_xticks([0, line.station_length[j]])
        axes.set_title(named(line, "stations", j, prefix="station "), fontsize=8, loc="center")
        axes.tick_params(axis="y", length=0, labelsize=7)
    for axes in panels[1:]:  # their ticks do not show, but would each be made and measured
        axes.yaxis.set_visible(False)
        axes.yaxis.set_tick_params(which="both", left=False)
    panels[0].set_yticks(
        range(units), [named(line, "models", m) for m in solution.sequence[:units]]
    )
    panels[0].set(ylim=(units - 0.3, -0.7), ylabel="model, in launch order")
    part = (stations, units) != (len(line.windows), line.units)
    note = f" (the first {units} units and {stations} stations)" if part else ""
    figure.supxlabel(f"position along the station{note}", fontsize=9)
    legend(figure, [(Line2D([], [], **style), kind) for kind, style in _STYLES.items()])  # type: ignore[arg-type]
    return figure
