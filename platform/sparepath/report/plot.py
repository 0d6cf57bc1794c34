"""The plot of a traffic simulation."""

from io import BytesIO
from pathlib import Path

from sparepath.model.errors import InputError
from sparepath.provisioning.simulation import Simulation
from sparepath.report.files import require_output, write_whole

_STYLES = {"flow": ("#0b7a75", "o"), "span": ("#c2570c", "s")}
_PANELS = {"revenue": ("Total revenue", "{x:,.0f}"), "blocking": ("Requests refused", "{x:.1%}")}


def require_plot_path(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"A plot's name ends in .png, .svg or .pdf, and {path.name!r} does not.")
    require_output(path)


def plot_simulation(simulation: Simulation, output: str | Path) -> None:
    """Revenue and blocking against load, with 95% confidence intervals."""
    from matplotlib.figure import Figure  # slow to import, and most simulations draw nothing

    path = Path(output)
    require_plot_path(path)
    figure = Figure(figsize=(10, 4), layout="constrained")
    for axes, (key, (title, ticks)) in zip(figure.subplots(1, 2), _PANELS.items(), strict=True):
        for protection, (colour, marker) in _STYLES.items():
            found = {p.load: getattr(p, key) for p in simulation.points if p.protection == protection}
            if not found:
                continue
            means = [estimate.mean for estimate in found.values()]
            axes.plot(list(found), means, color=colour, marker=marker, label=f"{protection} p-cycles")
            if simulation.traffic.runs > 1:
                lows, highs = zip(*((e.low, e.high) for e in found.values()), strict=True)
                axes.vlines(list(found), lows, highs, color=colour, alpha=0.35, linewidth=4)
        axes.set(title=title, xlabel="Offered load (Erlang)")
        axes.set_ylim(bottom=0)
        axes.yaxis.set_major_formatter(ticks)
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False)
    picture = BytesIO()
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=130)
    write_whole(path, picture.getvalue())
