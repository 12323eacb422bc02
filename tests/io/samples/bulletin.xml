<?xml version="1.0" encoding="utf-8"?>
<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2"><eventParameters publicID="smi:x/all">
<event publicID="smi:x/1"><type>quarry_blast</type>
<origin publicID="smi:x/o"><time><value>2020-03-04T23:59:58.5Z</value></time><longitude><value>19</value></longitude><latitude><value>47.5</value></latitude>
<depth><value>10000</value></depth><depthType>operator assigned</depthType>
<arrival publicID="smi:x/a1"><pickID>smi:x/p1</pickID><phase>P</phase></arrival>
<arrival publicID="smi:x/a2"><pickID>smi:x/p2</pickID><phase>S</phase><timeWeight>0.5</timeWeight></arrival></origin>
<magnitude publicID="smi:x/m"><mag><value>2.5</value><uncertainty>0.1</uncertainty></mag><type>ML</type></magnitude>
<pick publicID="smi:x/p1"><time><value>2020-03-05T00:00:03.75Z</value></time><waveformID networkCode="XX" stationCode="AAA"/></pick>
<pick publicID="smi:x/p2"><time><value>2020-03-05T00:00:07.6Z</value></time><waveformID networkCode="XX" stationCode="AAA"/></pick>
</event></eventParameters></q:quakeml>
