"""The one table of column names, in order of preference.

Names are compared without case, accents, spaces and punctuation. A name ending in ? is a weak one: it
often means something else, so it is used only where its values bear it out.
"""

import re
import unicodedata

from geobrp._read.table import Kind

_ALIASES = {
    "id": """id station_id id_station stationcode station_code code_station identifiant_station station_number
        station_no id_stazione id_estacion stations_id charger_id site_id id_station_itinerance identifiant
        identifier uid terminal_id terminal_name? terminal_n? number? numero? nummer? nr? no? code? codigo?
        codice? ref? id_amat? objectid? fid? gid?""",
    "name": """name station_name nom_station nom nome nombre naam nimi navn namn nazwa bezeichnung stationsname
        site_name zone_name title label station localita address adresse indirizzo direccion strasse street
        calle nil""",
    "capacity": """capacity capacite capacite_de_la_station capacita capacidad capacidade kapazitat kapazitaet
        capaciteit kapasiteetti total_docks docks_total total_slots bike_stands dock_count dpcapacity total_bases
        numero_de_plazas stalli stellplatze total""",
    "bikes": """bikes num_bikes_available num_vehicles_available bikes_available available_bikes free_bikes
        nombre_total_velos_disponibles velos_disponibles nb_velos nb_bikes num_bikes number_of_bikes bike_count
        current_bikes dock_bikes bici_disponibili biciclette bicis_disponibles bicicletas_disponibles bicicletas
        fahrrader fahrraeder verfugbare_rader rader fietsen velos bici bicis available""",
    "docks": """num_docks_available docks_available available_docks free_docks empty_docks nb_empty_docks
        number_of_empty_docks empty_slots free_slots available_bike_stands nombre_bornettes_libres places_libres
        free_bases stalli_liberi freie_platze free docks? slots? stands? num_docks? nb_docks?""",
    "target": "target target_bikes bikes_target ideal desired cible objectif obiettivo objetivo soll ziel",
    "demand": "demand imbalance demande domanda demanda",
    "priority": "priority",
    "target_min": "target_min min_target",
    "target_max": "target_max max_target",
    "broken": "broken broken_bikes num_bikes_disabled num_vehicles_disabled bikes_disabled disabled_bikes",
    "short_name": "short_name",
    "hours": "hours",
    "closed": "closed",
    "installed": "is_installed installed station_en_fonctionnement",
    "power_kw": """power_kw kw max_power_kw puissance_nominale puissance_kw potenza_kw potencia_kw leistung_kw
        p1_kw power puissance potenza potencia leistung nennleistung_ladeeinrichtung_kw anschlussleistung""",
    "lon": """lon longitude lng long longitud longitudine langengrad laengengrad lengtegraad long_x_4326 lon_wgs84
        x_wgs84 xlong consolidated_longitude station_longitude station_lon longitude_deg lon_deg
        x x_km easting east x_coord coord_x point_x utm_x rechtswert""",
    "lat": """lat latitude latitud latitudine breitengrad breedtegraad lat_y_4326 lat_wgs84
        y_wgs84 ylat consolidated_latitude station_latitude station_lat latitude_deg lat_deg
        y y_km northing north y_coord coord_y point_y utm_y hochwert""",
    "lat_lon": """lat_lon lat_lng lat_long latitude_longitude coordonnees_geographiques coordonnees_geo geo_point_2d
        geo_point coordinates coordinate coords coordonnees coordenadas koordinaten position? location? gps?""",
    "lon_lat": "lon_lat lng_lat long_lat longitude_latitude coordonnees_xy",
    "geometry": "geometry wkt geom the_geom wkt_geom geo_shape shape? geometrie geometria",
}
_PLACE = ("lon", "lat", "lat_lon", "lon_lat", "geometry")
WISHES = ("priority", "target_min", "target_max", "broken")
PROPERTIES: dict[Kind, tuple[str, ...]] = {
    "stations": (
        "id",
        "name",
        "capacity",
        "bikes",
        "docks",
        "target",
        "demand",
        *WISHES,
        "short_name",
        "installed",
        "closed",
        *_PLACE,
    ),
    "chargers": ("id", "name", "power_kw", *_PLACE),
    "zones": ("name", "hours", "geometry"),
    "targets": ("id", "target", *WISHES),
}


def plain(header: object) -> str:
    """A header as it is compared."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", str(header)[:200]).casefold())


def aliases_of(canonical: str) -> dict[str, bool]:
    """Each name, and whether it is weak."""
    return {plain(alias): alias.endswith("?") for alias in _ALIASES[canonical].split()}


def known_headers(kind: Kind) -> set[str]:
    return {alias for canonical in PROPERTIES.get(kind, ()) for alias in aliases_of(canonical)}
