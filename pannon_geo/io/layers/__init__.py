"""From a table to a layer, whatever format the table came from. One file per kind of layer."""
