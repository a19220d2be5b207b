<?xml version="1.0"?>
<!-- A boiler loses its feed if both pump trains are down, or if two of its three level sensors are. -->
<opsa-mef>
  <define-fault-tree name="Boiler">
    <define-gate name="NoFeed">
      <or>
        <and><gate name="East.Down"/><gate name="West.Down"/></and>
        <atleast min="2"><event name="Low"/><event name="Middle"/><event name="High"/></atleast>
      </or>
    </define-gate>
    <define-component name="East" role="private">
      <define-gate name="Down"><or><event name="Pump"/><event name="Valve"/></or></define-gate>
      <define-basic-event name="Pump">
        <GLM>
          <float value="0.01"/><parameter name="PumpRate"/><float value="0.05"/><system-mission-time/>
        </GLM>
      </define-basic-event>
      <define-basic-event name="Valve">
        <periodic-test>
          <float value="2e-5"/><float value="720"/><float value="0"/><system-mission-time/>
        </periodic-test>
      </define-basic-event>
    </define-component>
    <define-component name="West" role="private">
      <define-gate name="Down"><or><event name="Pump"/><event name="Valve"/></or></define-gate>
      <define-basic-event name="Pump">
        <Weibull><float value="9000"/><float value="1.5"/><float value="100"/><system-mission-time/></Weibull>
      </define-basic-event>
      <define-basic-event name="Valve">
        <lognormal-deviate><float value="3e-3"/><float value="3"/><float value="0.95"/></lognormal-deviate>
      </define-basic-event>
    </define-component>
    <define-CCF-group name="Sensors" model="MGL">
      <members><basic-event name="Low"/><basic-event name="Middle"/><basic-event name="High"/></members>
      <distribution>
        <exponential><div><parameter name="PumpRate"/><int value="100"/></div><system-mission-time/></exponential>
      </distribution>
      <factors>
        <factor level="2"><float value="0.1"/></factor>
        <factor level="3"><float value="0.3"/></factor>
      </factors>
    </define-CCF-group>
  </define-fault-tree>
  <model-data>
    <define-parameter name="PumpRate" unit="hours-1"><float value="4e-4"/></define-parameter>
  </model-data>
</opsa-mef>
