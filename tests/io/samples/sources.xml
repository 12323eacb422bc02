<?xml version="1.0" encoding="utf-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
<sourceModel name="Invented"><sourceGroup tectonicRegion="Stable Shallow Crust">
<areaSource id="01" name="&lt;b&gt;x&lt;/b&gt;">
<areaGeometry><gml:Polygon><gml:exterior><gml:LinearRing><gml:posList>17 46 20 46 20 48 17 48</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>
<upperSeismoDepth>2</upperSeismoDepth><lowerSeismoDepth>17</lowerSeismoDepth></areaGeometry>
<truncGutenbergRichterMFD aValue="3.1" bValue="0.9" minMag="4.5" maxMag="6.5"/>
<nodalPlaneDist><nodalPlane strike="45" dip="80" rake="10" probability="1"/></nodalPlaneDist>
</areaSource>
<areaSource id="02" name="Bins">
<areaGeometry><gml:Polygon><gml:exterior><gml:LinearRing><gml:posList>179 -20 -179 -20 -179 -18 179 -18</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>
<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>10</lowerSeismoDepth></areaGeometry>
<incrementalMFD minMag="5.1" binWidth="0.2"><occurRates>0.1 0.05 0.01 0</occurRates></incrementalMFD>
<nodalPlaneDist><nodalPlane strike="0" dip="45" rake="90" probability="0.75"/><nodalPlane strike="0" dip="45" rake="-90" probability="0.25"/></nodalPlaneDist>
</areaSource>
<simpleFaultSource id="03" name="Long fault">
<simpleFaultGeometry><gml:LineString><gml:posList>17 47 18 47.5</gml:posList></gml:LineString><dip>60</dip>
<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>12</lowerSeismoDepth></simpleFaultGeometry><rake>90</rake>
</simpleFaultSource>
<pointSource id="04" name="Point"/>
</sourceGroup></sourceModel></nrml>
