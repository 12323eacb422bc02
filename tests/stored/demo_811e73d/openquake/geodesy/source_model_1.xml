<?xml version='1.0' encoding='utf-8'?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
  <sourceModel name="Synthetic zones with rates from the geodesy, Mmax branch 1">
    <sourceGroup name="Synthetic zones" tectonicRegion="Active Shallow Crust">
      <areaSource id="CP" name="Central Pannonian (synthetic)">
        <areaGeometry>
          <gml:Polygon>
            <gml:exterior>
              <gml:LinearRing>
                <gml:posList>17.10000 46.60000 17.56667 46.60000 18.03333 46.60000 18.50000 46.60000 18.96667 46.60000 19.43333 46.60000 19.90000 46.60000 20.36667 46.60000 20.83333 46.60000 21.30000 46.60000 21.30000 47.05000 21.30000 47.50000 21.30000 47.95000 20.83333 47.95000 20.36667 47.95000 19.90000 47.95000 19.43333 47.95000 18.96667 47.95000 18.50000 47.95000 18.03333 47.95000 17.56667 47.95000 17.10000 47.95000 17.10000 47.50000 17.10000 47.05000</gml:posList>
              </gml:LinearRing>
            </gml:exterior>
          </gml:Polygon>
          <upperSeismoDepth>0</upperSeismoDepth>
          <lowerSeismoDepth>12</lowerSeismoDepth>
        </areaGeometry>
        <magScaleRel>WC1994</magScaleRel>
        <ruptAspectRatio>1.5</ruptAspectRatio>
        <truncGutenbergRichterMFD aValue="4.87406" bValue="1.04969" minMag="4.5" maxMag="6.3"/>
        <nodalPlaneDist>
          <nodalPlane probability="0.5" strike="129.0" dip="60.7" rake="22.8"/>
          <nodalPlane probability="0.5" strike="27.4" dip="70.3" rake="148.6"/>
        </nodalPlaneDist>
        <hypoDepthDist>
          <hypoDepth probability="1" depth="9"/>
        </hypoDepthDist>
      </areaSource>
      <areaSource id="MM" name="Mur-Mürz and Vienna Basin (synthetic)">
        <areaGeometry>
          <gml:Polygon>
            <gml:exterior>
              <gml:LinearRing>
                <gml:posList>14.85000 46.95000 15.25000 47.10000 15.65000 47.25000 16.05000 47.40000 16.37500 47.58750 16.70000 47.77500 17.02500 47.96250 17.35000 48.15000 17.10000 48.35000 16.85000 48.55000 16.44000 48.32000 16.03000 48.09000 15.62000 47.86000 15.24000 47.71333 14.86000 47.56667 14.48000 47.42000 14.66500 47.18500</gml:posList>
              </gml:LinearRing>
            </gml:exterior>
          </gml:Polygon>
          <upperSeismoDepth>0</upperSeismoDepth>
          <lowerSeismoDepth>12</lowerSeismoDepth>
        </areaGeometry>
        <magScaleRel>WC1994</magScaleRel>
        <ruptAspectRatio>1.5</ruptAspectRatio>
        <truncGutenbergRichterMFD aValue="3.68341" bValue="0.91937" minMag="4.5" maxMag="6.4"/>
        <nodalPlaneDist>
          <nodalPlane probability="0.5" strike="326.9" dip="88.8" rake="168.4"/>
          <nodalPlane probability="0.5" strike="57.1" dip="78.4" rake="1.3"/>
        </nodalPlaneDist>
        <hypoDepthDist>
          <hypoDepth probability="1" depth="9"/>
        </hypoDepthDist>
      </areaSource>
    </sourceGroup>
  </sourceModel>
</nrml>
