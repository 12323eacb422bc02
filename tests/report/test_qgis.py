"""The GeoPackage in QGIS itself, where a Python with its bindings is installed."""

import json
import os
import shutil
import subprocess

import geopandas as gpd
import numpy as np
import pytest

from pannon_geo.maps.base.classes import ratio_colour

OPEN = """
import json, os, sys
from qgis.core import *

application = QgsApplication([], False)
application.initQgis()
found = {}
for part in QgsProviderRegistry.instance().querySublayers(sys.argv[1]):
    layer, context = QgsVectorLayer(part.uri(), part.name(), "ogr"), QgsRenderContext()
    if renderer := layer.renderer():
        scope = context.expressionContext()
        scope.appendScopes(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
        renderer.startRender(context, layer.fields())
        colours = []
        for feature in layer.getFeatures():
            scope.setFeature(feature)
            colours.append([s.color().name() for s in renderer.symbolsForFeature(feature, context)])
        renderer.stopRender(context)
        found[part.name()] = [renderer.type(), layer.metadata().abstract(), colours]
print(json.dumps(found), flush=True)
os._exit(0)
"""


def qgis_python():
    for python in filter(None, (shutil.which("python3", path=os.defpath), shutil.which("python3"))):
        if not subprocess.run([python, "-c", "import qgis.core"], capture_output=True).returncode:
            return python
    pytest.skip("needs QGIS with its Python bindings, such as Debian's python3-qgis")


@pytest.mark.slow
def test_qgis_draws_every_feature_and_each_zone_in_the_colour_of_its_class(demo):
    path = demo[0] / "layers.gpkg"
    shown = subprocess.run(
        [qgis_python(), "-c", OPEN, path],
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen"},
        capture_output=True,
        check=True,
    )
    found = json.loads(shown.stdout)
    assert set(found) == set(gpd.list_layers(path)["name"]) - {"layer_styles"}
    for name, (renderer, description, colours) in found.items():
        assert renderer == "RuleRenderer" and description.startswith("SYNTHETIC"), name
        assert all(colours), name
    ratios = gpd.read_file(path, layer="zones")["moment_ratio_median"]
    assert [each[0] for each in found["zones"][2]] == [ratio_colour(each) for each in ratios]


@pytest.mark.slow
def test_geodetic_and_seismic_axes_are_as_long_as_their_rates_on_one_scale(demo):
    axes = gpd.read_file(demo[0] / "layers.gpkg", layer="strain_axes")
    km = np.array([axes.crs.get_geod().geometry_length(line) for line in axes.geometry]) / 1000
    assert set(axes["source"]) == {"geodetic", "seismic"}
    # The lines are laid out on a sphere, and measured on the ellipsoid.
    assert km / axes["rate"].abs().to_numpy() == pytest.approx(axes["km_per_nanostrain"][0], 0.01)
