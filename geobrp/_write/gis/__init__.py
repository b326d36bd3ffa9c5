"""Files for GIS programs and spreadsheets."""
