"""The World Stress Map as CSV. For focal mechanisms its S1 and S3 are the P and T axes."""

from pannon_geo.io.tables.table import Table


def refine(table: Table) -> Table:
    """Leave out borehole and geological stress indicators, which are no earthquakes."""
    headers = {header.lower(): header for header in table.cells}
    # Our own exports keep these columns beside the tensor, and need no second look.
    if {"s1az", "s3az", "type"} <= set(headers) and not table.has("mrr"):
        table.format = "World Stress Map"
        is_mechanism = table.cells[headers["type"]].str.strip().str.upper().str.startswith("FM")
        table.drop(~is_mechanism.to_numpy(), "a stress indicator, but not a focal mechanism")
    return table
