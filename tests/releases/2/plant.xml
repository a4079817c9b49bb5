<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <label>What release 2 added for a whole plant</label>
  <attributes>
    <attribute name="rgraph-mission" value="1 y"/>
    <attribute name="rgraph-statement-1" value="ccf trains { members = [A, B, C], alpha_staggered = [0.95, 0.04, 0.01] }&#10;event A { probability = 0.01 }&#10;event B { probability = 0.01 }&#10;event C { probability = 0.01 }"/>
    <attribute name="rgraph-digest-1" value="55e63ddcaf38963c"/>
    <attribute name="rgraph-statement-2" value="event_tree venting {&#10;    VENT works -&gt; safe&#10;    VENT fails -&gt; damage&#10;}"/>
    <attribute name="rgraph-digest-2" value="5bf158c45ab3df94"/>
    <attribute name="rgraph-statement-3" value="event_tree blackout {&#10;    frequency = 0.1 /y&#10;    houses = { grid_lost: true }&#10;    consequences = { safe: 0, damage: 100 }&#10;    at_mission_end = true&#10;    cooling works -&gt; safe&#10;    cooling fails -&gt; damage&#10;}&#10;event_tree overheating {&#10;    frequency = fans&#10;    consequences = { safe: 0, damage: 100 }&#10;    cooling works -&gt; safe&#10;    cooling fails -&gt; venting { houses = { VENT: true } }&#10;}"/>
    <attribute name="rgraph-digest-3" value="3df3f968f151624a"/>
    <attribute name="rgraph-statement-4" value="substitution one_at_a_time { hypothesis = A_out and B_out, target = false }"/>
    <attribute name="rgraph-digest-4" value="2e02a604ec5009fb"/>
    <attribute name="rgraph-statement-5" value="substitution recovery { hypothesis = DIESEL and A_out, target = OPERATOR }"/>
    <attribute name="rgraph-digest-5" value="368d7ac7414b8472"/>
    <attribute name="rgraph-statement-6" value="alignment year {&#10;    phase normal { fraction = 98% }&#10;    phase overhaul { fraction = 2%, houses = { b_out: true } }&#10;}"/>
    <attribute name="rgraph-digest-6" value="1d6e2344fcf60712"/>
    <attribute name="rgraph-statement-7" value="require frequency(damage) &lt; 0.001 /y"/>
  </attributes>
  <define-initiating-event name="blackout-initiator" event-tree="blackout">
    <attributes>
      <attribute name="rgraph-stands-for" value="3"/>
    </attributes>
  </define-initiating-event>
  <define-initiating-event name="overheating-initiator" event-tree="overheating">
    <attributes>
      <attribute name="rgraph-stands-for" value="3"/>
    </attributes>
  </define-initiating-event>
  <define-initiating-event name="venting-initiator" event-tree="venting">
    <attributes>
      <attribute name="rgraph-stands-for" value="2"/>
    </attributes>
  </define-initiating-event>
  <define-event-tree name="blackout">
    <attributes>
      <attribute name="rgraph-stands-for" value="3"/>
    </attributes>
    <define-functional-event name="cooling-grid_lost"/>
    <define-sequence name="safe"/>
    <define-sequence name="damage"/>
    <initial-state>
      <fork functional-event="cooling-grid_lost">
        <path state="success">
          <collect-formula>
            <not>
              <gate name="cooling-grid_lost"/>
            </not>
          </collect-formula>
          <sequence name="safe"/>
        </path>
        <path state="failure">
          <collect-formula>
            <gate name="cooling-grid_lost"/>
          </collect-formula>
          <sequence name="damage"/>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-event-tree name="overheating">
    <attributes>
      <attribute name="rgraph-stands-for" value="3"/>
    </attributes>
    <define-functional-event name="cooling"/>
    <define-functional-event name="VENT-true"/>
    <initial-state>
      <fork functional-event="cooling">
        <path state="success">
          <collect-formula>
            <not>
              <gate name="cooling"/>
            </not>
          </collect-formula>
          <sequence name="safe"/>
        </path>
        <path state="failure">
          <collect-formula>
            <gate name="cooling"/>
          </collect-formula>
          <fork functional-event="VENT-true">
            <path state="success">
              <collect-formula>
                <not>
                  <gate name="VENT-true"/>
                </not>
              </collect-formula>
              <sequence name="safe"/>
            </path>
            <path state="failure">
              <collect-formula>
                <gate name="VENT-true"/>
              </collect-formula>
              <sequence name="damage"/>
            </path>
          </fork>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-event-tree name="venting">
    <attributes>
      <attribute name="rgraph-stands-for" value="2"/>
    </attributes>
    <define-functional-event name="VENT"/>
    <initial-state>
      <fork functional-event="VENT">
        <path state="success">
          <collect-formula>
            <not>
              <basic-event name="VENT"/>
            </not>
          </collect-formula>
          <sequence name="safe"/>
        </path>
        <path state="failure">
          <collect-formula>
            <basic-event name="VENT"/>
          </collect-formula>
          <sequence name="damage"/>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-fault-tree name="model">
    <define-gate name="A">
      <attributes>
        <attribute name="rgraph-stands-for" value="1"/>
      </attributes>
      <or>
        <basic-event name="A-alone-event"/>
        <basic-event name="trains-A-B-event"/>
        <basic-event name="trains-A-C-event"/>
        <basic-event name="trains-event"/>
      </or>
    </define-gate>
    <define-gate name="B">
      <attributes>
        <attribute name="rgraph-stands-for" value="1"/>
      </attributes>
      <or>
        <basic-event name="B-alone-event"/>
        <basic-event name="trains-A-B-event"/>
        <basic-event name="trains-B-C-event"/>
        <basic-event name="trains-event"/>
      </or>
    </define-gate>
    <define-gate name="C">
      <attributes>
        <attribute name="rgraph-stands-for" value="1"/>
      </attributes>
      <or>
        <basic-event name="C-alone-event"/>
        <basic-event name="trains-A-C-event"/>
        <basic-event name="trains-B-C-event"/>
        <basic-event name="trains-event"/>
      </or>
    </define-gate>
    <define-gate name="cooling">
      <and>
        <or>
          <basic-event name="A_out"/>
          <gate name="A"/>
        </or>
        <or>
          <basic-event name="B_out"/>
          <gate name="B"/>
          <house-event name="b_out"/>
        </or>
        <or>
          <gate name="C"/>
          <and>
            <house-event name="grid_lost"/>
            <basic-event name="DIESEL"/>
          </and>
        </or>
      </and>
    </define-gate>
    <define-gate name="fans">
      <and>
        <basic-event name="FAN1"/>
        <basic-event name="FAN2"/>
      </and>
    </define-gate>
    <define-gate name="blackout-1">
      <attributes>
        <attribute name="rgraph-name" value="blackout.1"/>
        <attribute name="rgraph-stands-for" value="3"/>
      </attributes>
      <not>
        <gate name="cooling-grid_lost"/>
      </not>
    </define-gate>
    <define-gate name="blackout-2">
      <attributes>
        <attribute name="rgraph-name" value="blackout.2"/>
        <attribute name="rgraph-stands-for" value="3"/>
      </attributes>
      <gate name="cooling-grid_lost"/>
    </define-gate>
    <define-gate name="blackout-safe">
      <attributes>
        <attribute name="rgraph-name" value="blackout.safe"/>
        <attribute name="rgraph-stands-for" value="3"/>
      </attributes>
      <gate name="blackout-1"/>
    </define-gate>
    <define-gate name="blackout-damage">
      <attributes>
        <attribute name="rgraph-name" value="blackout.damage"/>
        <attribute name="rgraph-stands-for" value="3"/>
      </attributes>
      <gate name="blackout-2"/>
    </define-gate>
    <define-gate name="overheating-1">
      <attributes>
        <attribute name="rgraph-name" value="overheating.1"/>
        <attribute name="rgraph-stands-for" value="3"/>
      </attributes>
      <not>
        <gate name="cooling"/>
      </not>
    </define-gate>
    <define-gate name="overheating-2-1">
      <attributes>
        <attribute name="rgraph-name" value="overheating.2.1"/>
        <attribute name="rgraph-stands-for" value="3"/>
      </attributes>
      <and>
        <gate name="cooling"/>
        <not>
          <gate name="VENT-true"/>
        </not>
      </and>
    </define-gate>
    <define-gate name="overheating-2-2">
      <attributes>
        <attribute name="rgraph-name" value="overheating.2.2"/>
        <attribute name="rgraph-stands-for" value="3"/>
      </attributes>
      <and>
        <gate name="cooling"/>
        <gate name="VENT-true"/>
      </and>
    </define-gate>
    <define-gate name="overheating-safe">
      <attributes>
        <attribute name="rgraph-name" value="overheating.safe"/>
        <attribute name="rgraph-stands-for" value="3"/>
      </attributes>
      <or>
        <gate name="overheating-1"/>
        <gate name="overheating-2-1"/>
      </or>
    </define-gate>
    <define-gate name="overheating-damage">
      <attributes>
        <attribute name="rgraph-name" value="overheating.damage"/>
        <attribute name="rgraph-stands-for" value="3"/>
      </attributes>
      <gate name="overheating-2-2"/>
    </define-gate>
    <define-gate name="cooling-grid_lost">
      <attributes>
        <attribute name="rgraph-name" value="cooling[grid_lost]"/>
        <attribute name="rgraph-stands-for" value="3"/>
      </attributes>
      <and>
        <or>
          <basic-event name="A_out"/>
          <gate name="A"/>
        </or>
        <or>
          <basic-event name="B_out"/>
          <gate name="B"/>
          <house-event name="b_out"/>
        </or>
        <or>
          <gate name="C"/>
          <and>
            <gate name="grid_lost-true"/>
            <basic-event name="DIESEL"/>
          </and>
        </or>
      </and>
    </define-gate>
    <define-gate name="grid_lost-true">
      <attributes>
        <attribute name="rgraph-name" value="grid_lost[true]"/>
        <attribute name="rgraph-stands-for" value="3"/>
      </attributes>
      <constant value="true"/>
    </define-gate>
    <define-gate name="VENT-true">
      <attributes>
        <attribute name="rgraph-name" value="VENT[true]"/>
        <attribute name="rgraph-stands-for" value="3"/>
      </attributes>
      <constant value="true"/>
    </define-gate>
  </define-fault-tree>
  <define-alignment name="year">
    <attributes>
      <attribute name="rgraph-stands-for" value="6"/>
    </attributes>
    <define-phase name="normal" time-fraction="0.98"/>
    <define-phase name="overhaul" time-fraction="0.02">
      <set-house-event name="b_out">
        <constant value="true"/>
      </set-house-event>
    </define-phase>
  </define-alignment>
  <define-substitution name="one_at_a_time">
    <attributes>
      <attribute name="rgraph-stands-for" value="4"/>
    </attributes>
    <hypothesis>
      <and>
        <basic-event name="A_out"/>
        <basic-event name="B_out"/>
      </and>
    </hypothesis>
    <target>
      <constant value="false"/>
    </target>
  </define-substitution>
  <define-substitution name="recovery">
    <attributes>
      <attribute name="rgraph-stands-for" value="5"/>
    </attributes>
    <hypothesis>
      <and>
        <basic-event name="DIESEL"/>
        <basic-event name="A_out"/>
      </and>
    </hypothesis>
    <target>
      <basic-event name="OPERATOR"/>
    </target>
  </define-substitution>
  <model-data>
    <define-house-event name="grid_lost">
      <constant value="false"/>
    </define-house-event>
    <define-house-event name="b_out">
      <constant value="false"/>
    </define-house-event>
    <define-basic-event name="A_out">
      <float value="0.01"/>
    </define-basic-event>
    <define-basic-event name="B_out">
      <float value="0.01"/>
    </define-basic-event>
    <define-basic-event name="DIESEL">
      <float value="0.01"/>
    </define-basic-event>
    <define-basic-event name="OPERATOR">
      <float value="0.01"/>
    </define-basic-event>
    <define-basic-event name="VENT">
      <float value="0.01"/>
    </define-basic-event>
    <define-basic-event name="FAN1">
      <GLM>
        <float value="0"/>
        <float value="1e-4"/>
        <div>
          <float value="1"/>
          <float value="24"/>
        </div>
        <system-mission-time/>
      </GLM>
    </define-basic-event>
    <define-basic-event name="FAN2">
      <GLM>
        <float value="0"/>
        <float value="1e-4"/>
        <div>
          <float value="1"/>
          <float value="24"/>
        </div>
        <system-mission-time/>
      </GLM>
    </define-basic-event>
    <define-basic-event name="A-alone-event">
      <attributes>
        <attribute name="rgraph-stands-for" value="1"/>
      </attributes>
      <mul>
        <sub>
          <float value="1"/>
          <float value="0.05"/>
        </sub>
        <float value="0.01"/>
      </mul>
    </define-basic-event>
    <define-basic-event name="B-alone-event">
      <attributes>
        <attribute name="rgraph-stands-for" value="1"/>
      </attributes>
      <mul>
        <sub>
          <float value="1"/>
          <float value="0.05"/>
        </sub>
        <float value="0.01"/>
      </mul>
    </define-basic-event>
    <define-basic-event name="C-alone-event">
      <attributes>
        <attribute name="rgraph-stands-for" value="1"/>
      </attributes>
      <mul>
        <sub>
          <float value="1"/>
          <float value="0.05"/>
        </sub>
        <float value="0.01"/>
      </mul>
    </define-basic-event>
    <define-basic-event name="trains-A-B-event">
      <attributes>
        <attribute name="rgraph-stands-for" value="1"/>
      </attributes>
      <mul>
        <float value="0.02"/>
        <float value="0.01"/>
      </mul>
    </define-basic-event>
    <define-basic-event name="trains-A-C-event">
      <attributes>
        <attribute name="rgraph-stands-for" value="1"/>
      </attributes>
      <mul>
        <float value="0.02"/>
        <float value="0.01"/>
      </mul>
    </define-basic-event>
    <define-basic-event name="trains-B-C-event">
      <attributes>
        <attribute name="rgraph-stands-for" value="1"/>
      </attributes>
      <mul>
        <float value="0.02"/>
        <float value="0.01"/>
      </mul>
    </define-basic-event>
    <define-basic-event name="trains-event">
      <attributes>
        <attribute name="rgraph-stands-for" value="1"/>
      </attributes>
      <mul>
        <float value="0.01"/>
        <float value="0.01"/>
      </mul>
    </define-basic-event>
  </model-data>
</opsa-mef>
