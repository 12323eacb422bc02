"""Invented source models in NRML."""

import numpy as np
from scipy.integrate import quad

NAMESPACES = 'xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml"'
DEPTHS = "<upperSeismoDepth>{}</upperSeismoDepth><lowerSeismoDepth>{}</lowerSeismoDepth>"
RUPTURES = "<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1.5</ruptAspectRatio>"
PLANES = (
    '<nodalPlaneDist><nodalPlane probability="1" strike="0" dip="90" rake="0"/></nodalPlaneDist>'
    '<hypoDepthDist><hypoDepth probability="1" depth="5"/></hypoDepthDist>'
)


def integral(a=4.0, b=1.0, mmin=4.5, mmax=7.0):
    return quad(lambda m: b * np.log(10) * 10 ** (a - b * m + 1.5 * m + 9.1), mmin, mmax)[0]


def gr(a=4.0, b=1.0, mmin=4.5, mmax=7.0):
    return f'<truncGutenbergRichterMFD aValue="{a}" bValue="{b}" minMag="{mmin}" maxMag="{mmax}"/>'


def area(key, law, box=(18, 46, 20, 48), depths=(0, 10), region="Active Shallow Crust"):
    west, south, east, north = box
    ring = f"{west} {south} {east} {south} {east} {north} {west} {north}"
    return (
        f'<areaSource id="{key}" name="{key}" tectonicRegion="{region}">\n<areaGeometry>'
        f"<gml:Polygon><gml:exterior><gml:LinearRing><gml:posList>{ring}</gml:posList>"
        f"</gml:LinearRing></gml:exterior></gml:Polygon>{DEPTHS.format(*depths)}</areaGeometry>\n"
        f"{RUPTURES}{law}{PLANES}</areaSource>\n"
    )


def point(key, law, place="19 47"):
    return (
        f'<pointSource id="{key}" name="{key}"><pointGeometry><gml:Point><gml:pos>{place}</gml:pos>'
        f"</gml:Point>{DEPTHS.format(0, 10)}</pointGeometry>{RUPTURES}{law}{PLANES}</pointSource>\n"
    )


def points(key, law, places):
    return (
        f'<multiPointSource id="{key}" name="{key}"><multiPointGeometry><gml:posList>{places}'
        f"</gml:posList>{DEPTHS.format(0, 10)}</multiPointGeometry>{RUPTURES}{law}{PLANES}"
        "</multiPointSource>\n"
    )


def fault(key, law, trace="19 46.5 19 47.5", dip=30):
    return (
        f'<simpleFaultSource id="{key}" name="{key}"><simpleFaultGeometry><gml:LineString>'
        f"<gml:posList>{trace}</gml:posList></gml:LineString><dip>{dip}</dip>{DEPTHS.format(0, 10)}"
        f"</simpleFaultGeometry>{RUPTURES}{law}<rake>90</rake></simpleFaultSource>\n"
    )


def model(*sources, group=""):
    return (
        f'<?xml version="1.0" encoding="utf-8"?>\n<nrml {NAMESPACES}>\n<sourceModel name="Made up">'
        f'<sourceGroup tectonicRegion="Active Shallow Crust" {group}>\n{"".join(sources)}'
        "</sourceGroup></sourceModel></nrml>\n"
    )


def branch_set(kind, branches, filters=""):
    """`branches` has each id's model and weight."""
    listed = "".join(
        f'<logicTreeBranch branchID="{key}"><uncertaintyModel>{value}</uncertaintyModel>'
        f"<uncertaintyWeight>{weight}</uncertaintyWeight></logicTreeBranch>\n"
        for key, (value, weight) in branches.items()
    )
    start = (
        f'<logicTreeBranchSet branchSetID="s{min(branches)}" uncertaintyType="{kind}" {filters}>'
    )
    return f"{start}{listed}</logicTreeBranchSet>\n"


def tree(*sets):
    return f'<nrml {NAMESPACES}><logicTree logicTreeID="t">\n{"".join(sets)}</logicTree></nrml>'


YOUNGS = (
    '<YoungsCoppersmithMFD minMag="5.0" bValue="0.9" binWidth="0.1" characteristicMag="6.95" {}/>'
)
EVERY_LAW = {
    "plain": area("plain", gr()),
    "steep": point("steep", gr(6, 1.5)),
    "bins": area(
        "bins",
        '<incrementalMFD minMag="5.1" binWidth="0.2"><occurRates>0.1 0.05 0.01</occurRates>'
        "</incrementalMFD>",
    ),
    "listed": fault(
        "listed",
        "<arbitraryMFD><occurRates>0.01 0.002</occurRates><magnitudes>6.5 7.03</magnitudes>"
        "</arbitraryMFD>",
    ),
    "tapered": point(
        "tapered",
        '<taperedGutenbergRichterMFD aValue="4" bValue="1" minMag="4.5" maxMag="8" cornerMag="7"/>',
    ),
    "youngs": fault("youngs", YOUNGS.format('characteristicRate="0.005"')),
    "moment": fault("moment", YOUNGS.format('totalMomentRate="1e17"')),
    "slip": fault(
        "slip",
        '<truncGutenbergRichterMFD slipRate="2" rigidity="30" bValue="1" minMag="5" maxMag="7"/>',
    ),
    "grid": points(
        "grid",
        '<multiMFD kind="incrementalMFD" size="2"><bin_width>0.5</bin_width><min_mag>5.0</min_mag>'
        "<occurRates>0.1 0.01 0.2 0.02 0.002</occurRates><lengths>2 3</lengths></multiMFD>",
        "18.5 47 19.5 47",
    ),
    "laws": points(
        "laws",
        '<multiMFD kind="truncGutenbergRichterMFD" size="2"><min_mag>5</min_mag><max_mag>6.5 7'
        "</max_mag><a_val>3 3.5</a_val><b_val>1</b_val></multiMFD>",
        "18.5 47 19.5 47",
    ),
}
