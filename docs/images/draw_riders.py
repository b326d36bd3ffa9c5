"""Draw riders.png, the picture in riders.md: python docs/images/draw_riders.py"""

from pathlib import Path

from matplotlib.figure import Figure

import geobrp
from geobrp._api.scenario import case_of

STATION = "020"
RENTALS, RETURNS, CURVE = "#d55e00", "#0072b2", "#333333"

needs = case_of(geobrp.demo_scenario()).needs
row = needs.stations["id"].tolist().index(STATION)
rates, curve, now = needs.forecast.rates, needs.forecast.curves[row], needs.forecast.bikes[row]

figure = Figure(figsize=(9, 3.3), layout="constrained")
day, levels = figure.subplots(1, 2)
for name, per_hour, colour in (("rentals", rates.rentals, RENTALS), ("returns", rates.returns, RETURNS)):
    day.stairs(per_hour[row], [*rates.starts / 60, 24], color=colour, linewidth=2, label=name)
day.set(title="One station's day", xlabel="time of day", ylabel="riders an hour", xlim=(0, 24))
day.set_xticks(range(0, 25, 6), [f"{hour:02}:00" for hour in range(0, 25, 6)])
day.legend(frameon=False)

levels.plot(curve, color=CURVE, marker=".")
for level, word, offset in ((now, "tonight", (12, 2)), (curve.argmin(), "at best", (-46, 26))):
    levels.plot(level, curve[level], "o", color=RENTALS if level == now else RETURNS, markersize=9)
    levels.annotate(f"{word}: {curve[level]:.1f} lost", (level, curve[level]), offset, textcoords="offset points")
levels.set(title="Its curve", xlabel="bikes there when the day begins", ylabel="trips lost in the day", ylim=0)
for axes in (day, levels):
    axes.spines[["top", "right"]].set_visible(False)
figure.savefig(Path(__file__).with_name("riders.png"), dpi=110)
