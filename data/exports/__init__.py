"""Export formats for other programs: CSV, Excel, GeoJSON and FHIR."""
