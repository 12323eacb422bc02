"""Descriptions and default QGIS styles inside a GeoPackage."""

import sqlite3
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

# The table as QGIS itself makes it.
_TABLE = """
    CREATE TABLE layer_styles (
        id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
        f_table_catalog TEXT(256), f_table_schema TEXT(256), f_table_name TEXT(256),
        f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT,
        useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30), update_time DATETIME
    )
"""
_STYLE = """
    INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column,
        styleName, styleQML, styleSLD, useAsDefault, description, owner)
    SELECT '', '', table_name, column_name, table_name, ?, '', 1, ?, ''
    FROM gpkg_geometry_columns WHERE table_name = ?
"""
_LISTED = """
    INSERT INTO gpkg_contents (table_name, data_type, identifier, description)
    VALUES ('layer_styles', 'attributes', 'layer_styles', 'The default styles for QGIS.')
"""


class LayerStyle(NamedTuple):
    description: str
    qml: str


def add_styles(path: Path, styles: Mapping[str, LayerStyle]) -> None:
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(_TABLE)
        database.execute(_LISTED)
        for name, (description, qml) in styles.items():
            database.execute(_STYLE, (qml, description, name))
            database.execute(
                "UPDATE gpkg_contents SET description = ? WHERE table_name = ?", (description, name)
            )
