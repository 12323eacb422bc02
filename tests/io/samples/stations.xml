<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1">
<Network code="XX"><Station code="AAA">
<Latitude>47.5</Latitude><Longitude>19.5</Longitude><Elevation>120</Elevation>
</Station></Network>
</FDSNStationXML>
