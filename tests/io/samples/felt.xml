<stationlist>
<station name="A" lon="19.5" lat="47.5" intensity="5.5"/>
<station name="B" lon="19.7" lat="47.4" intensity="4"/>
</stationlist>
