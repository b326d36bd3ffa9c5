"""The colours that the map, the plots and QGIS share. A van's own is in the routes' layer."""

SURPLUS, SHORTFALL = "#D55E00", "#0072B2"
INK, BALANCED = "#1c2330", "#9aa3af"
SAVED, LOST = "#1a9850", "#c51b3a"
CHARGER, BATTERY = "#F0E442", "#b58900"
ZONE, ZONE_EDGE = "#F0D442", "#a08500"
SIDE_STREET, MAJOR_STREET, STREET_NAME = "#dcdfe3", "#c9cdd3", "#5b6575"
WATER, PARK = "#c6dff0", "#dcebd2"
COSTS = {"fixed": "#44506a", "energy": "#56B4E9", "recharging": "#E69F00", "carbon": "#882255", "crew": "#44AA99"}
