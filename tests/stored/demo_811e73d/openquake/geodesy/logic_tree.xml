<?xml version='1.0' encoding='utf-8'?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
  <logicTree logicTreeID="lt">
    <logicTreeBranchSet branchSetID="mmax" uncertaintyType="sourceModel">
      <logicTreeBranch branchID="mmax1">
        <uncertaintyModel>source_model_1.xml</uncertaintyModel>
        <uncertaintyWeight>1.000000</uncertaintyWeight>
      </logicTreeBranch>
    </logicTreeBranchSet>
  </logicTree>
</nrml>
