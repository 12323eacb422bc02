<quakeml xmlns:ms="http://quakeml.org/xmlns/macroseismic/2.0">
<ms:mdp publicID="m1"><ms:eventReference>e1</ms:eventReference><ms:placeReference>p1</ms:placeReference>
<ms:intensity><ms:expectedIntensity><ms:class>6-7</ms:class></ms:expectedIntensity></ms:intensity></ms:mdp>
<ms:place publicID="p1"><ms:referenceLongitude><value>19.5</value></ms:referenceLongitude>
<ms:referenceLatitude><value>47.5</value></ms:referenceLatitude></ms:place>
</quakeml>
