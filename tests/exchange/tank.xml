<?xml version="1.0"?>
<!-- P(Overflow) = 0.1 * (1 - 0.8 * 0.5) * (1 - 0.25) = 0.045 -->
<opsa-mef>
  <define-fault-tree name="Tank">
    <define-gate name="Overflow">
      <label>The tank overflows</label>
      <and>
        <basic-event name="Surge"/>
        <gate name="NoRelief"/>
        <not><basic-event name="Drained"/></not>
        <house-event name="InService"/>
      </and>
    </define-gate>
    <define-gate name="NoRelief">
      <atleast min="1">
        <basic-event name="Sensor"/>
        <basic-event name="Valve"/>
      </atleast>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-house-event name="InService"><constant value="true"/></define-house-event>
    <define-basic-event name="Surge"><float value="0.1"/></define-basic-event>
    <define-basic-event name="Sensor"><float value="0.2"/></define-basic-event>
    <define-basic-event name="Valve"><float value="0.5"/></define-basic-event>
    <define-basic-event name="Drained"><float value="0.25"/></define-basic-event>
  </model-data>
</opsa-mef>
