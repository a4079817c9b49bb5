<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <label>Release 1</label>
  <attributes>
    <attribute name="rgraph-mission" value="4 y"/>
    <attribute name="rgraph-statement-1" value="param q = 0.001 ~ uniform(low = 5e-4, high = 0.0015)"/>
    <attribute name="rgraph-digest-1" value="71aa84384e086ecc"/>
    <attribute name="rgraph-statement-2" value="param lambda_v = by care { good: 1e-6 /h, poor: 4 /1e6h }"/>
    <attribute name="rgraph-statement-3" value="rif design { prior = { new: 0.6, old: 0.4 } }"/>
    <attribute name="rgraph-statement-4" value="rif care { prior = { good: 0.8, poor: 0.2 } }"/>
    <attribute name="rgraph-statement-5" value="rif sand"/>
    <attribute name="rgraph-statement-6" value="influence pump {&#10;    bounds = [0.3, 1.1]&#10;    new = [sand]&#10;    cause wear { scores = { care: 1, sand: 2 }, weights = { care: 0.6, sand: 0.4 } }&#10;    mode stop { rate = 4 /1e6h, causes = { wear: 1 } }&#10;}"/>
    <attribute name="rgraph-digest-6" value="3cdc997d7df1e706"/>
    <attribute name="rgraph-statement-7" value="event V1 { rate = lambda_v, test = tau, test_coverage = 90%, overhaul = 2 y, repair_delay = 3 d }"/>
    <attribute name="rgraph-digest-7" value="a171d19d75f48cdf"/>
    <attribute name="rgraph-statement-8" value="event `XV-2` { wear = weibull(shape = 2, scale = 40 y), test = [1 y, 3 y] }"/>
    <attribute name="rgraph-digest-8" value="43fd056ade72afd3"/>
    <attribute name="rgraph-statement-9" value="event PLC { rate = 2e-6 /h, test = 6 mo, first_test = 3 mo, diagnostic_coverage = 90%, repair = 8 h }"/>
    <attribute name="rgraph-digest-9" value="39039ffdd9f4eb63"/>
    <attribute name="rgraph-statement-10" value='ccf transmitters { members = [PT1, PT2, PT3], beta = 5% }&#10;event PT1 "Transmitter" { rate = lambda_pt, test = tau, info = { severity: "major" } }&#10;event PT2 "Transmitter" { rate = lambda_pt, test = tau, info = { severity: "major" } }&#10;event PT3 "Transmitter" { rate = lambda_pt, test = tau, info = { severity: "major" } }'/>
    <attribute name="rgraph-digest-10" value="d1d95ebcf169531a"/>
    <attribute name="rgraph-statement-11" value="ccf d { members = [D1, D2], pds = 5% }&#10;event D1 { probability = 0.01 }&#10;event D2 { probability = 0.01 }"/>
    <attribute name="rgraph-digest-11" value="791b7160228af6a1"/>
    <attribute name="rgraph-statement-12" value="markov module {&#10;    start = up&#10;    down = [failed]&#10;    up -&gt; failed at 5e-6 /h&#10;    failed -&gt; up at 0.04 /h&#10;}"/>
    <attribute name="rgraph-digest-12" value="e05274d409eaa0bd"/>
    <attribute name="rgraph-statement-13" value="scenario often { tau = 6 mo, care = good }"/>
    <attribute name="rgraph-statement-14" value="rbd power = series(koon(2, A1, B1, C1), parallel(DIESEL, PUMP))"/>
    <attribute name="rgraph-digest-14" value="4e3da3ff1dec1524"/>
    <attribute name="rgraph-statement-15" value="rbd bridge {&#10;    in -&gt; A2 -&gt; C2 -&gt; out&#10;    in -&gt; B2 -&gt; D2 -&gt; out&#10;    A2 &lt;-&gt; D1 &lt;-&gt; D2&#10;}"/>
    <attribute name="rgraph-digest-15" value="f150b1b01fd554c3"/>
    <attribute name="rgraph-statement-16" value='event_tree upset {&#10;    frequency = 0.1 /y&#10;    consequences = { safe: 0, release: 100 }&#10;    trip works -&gt; safe&#10;    trip fails, support works -&gt; safe "Relieved"&#10;    trip fails, support fails -&gt; release&#10;}'/>
    <attribute name="rgraph-digest-16" value="8ab02e49ae06a044"/>
    <attribute name="rgraph-statement-17" value="require sil(trip) &gt;= 2&#10;require pfh(trip) &lt; 1e-5 /h&#10;require order(support) &gt;= 2&#10;require frequency(release) &lt; 1e-4 /y&#10;require rate(pump.total) &lt; 1e-5 /h&#10;observe lambda_v { failures = 1, exposure = 300000 h }&#10;observe design { likelihood = { new: 0.2, old: 0.7 } }"/>
  </attributes>
  <define-initiating-event name="upset-initiator" event-tree="upset">
    <attributes>
      <attribute name="rgraph-stands-for" value="16"/>
    </attributes>
  </define-initiating-event>
  <define-event-tree name="upset">
    <attributes>
      <attribute name="rgraph-stands-for" value="16"/>
    </attributes>
    <define-functional-event name="trip"/>
    <define-functional-event name="support"/>
    <define-sequence name="safe"/>
    <define-sequence name="release"/>
    <initial-state>
      <fork functional-event="trip">
        <path state="success">
          <collect-formula>
            <not>
              <gate name="trip"/>
            </not>
          </collect-formula>
          <sequence name="safe"/>
        </path>
        <path state="failure">
          <collect-formula>
            <gate name="trip"/>
          </collect-formula>
          <fork functional-event="support">
            <path state="success">
              <collect-formula>
                <not>
                  <gate name="support"/>
                </not>
              </collect-formula>
              <sequence name="safe"/>
            </path>
            <path state="failure">
              <collect-formula>
                <gate name="support"/>
              </collect-formula>
              <sequence name="release"/>
            </path>
          </fork>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-fault-tree name="model">
    <define-gate name="PLC">
      <attributes>
        <attribute name="rgraph-stands-for" value="9"/>
      </attributes>
      <or>
        <basic-event name="PLC-revealed"/>
        <basic-event name="PLC-hidden"/>
      </or>
    </define-gate>
    <define-gate name="PT1">
      <label>Transmitter</label>
      <attributes>
        <attribute name="severity" value="major"/>
        <attribute name="rgraph-stands-for" value="10"/>
      </attributes>
      <or>
        <basic-event name="PT1-alone-hidden"/>
        <basic-event name="transmitters-hidden"/>
      </or>
    </define-gate>
    <define-gate name="PT2">
      <label>Transmitter</label>
      <attributes>
        <attribute name="severity" value="major"/>
        <attribute name="rgraph-stands-for" value="10"/>
      </attributes>
      <or>
        <basic-event name="PT2-alone-hidden"/>
        <basic-event name="transmitters-hidden"/>
      </or>
    </define-gate>
    <define-gate name="PT3">
      <label>Transmitter</label>
      <attributes>
        <attribute name="severity" value="major"/>
        <attribute name="rgraph-stands-for" value="10"/>
      </attributes>
      <or>
        <basic-event name="PT3-alone-hidden"/>
        <basic-event name="transmitters-hidden"/>
      </or>
    </define-gate>
    <define-gate name="D1">
      <attributes>
        <attribute name="rgraph-stands-for" value="11"/>
      </attributes>
      <or>
        <basic-event name="D1-alone-event"/>
        <basic-event name="d-event"/>
      </or>
    </define-gate>
    <define-gate name="D2">
      <attributes>
        <attribute name="rgraph-stands-for" value="11"/>
      </attributes>
      <or>
        <basic-event name="D2-alone-event"/>
        <basic-event name="d-event"/>
      </or>
    </define-gate>
    <define-gate name="blue-down">
      <attributes>
        <attribute name="rgraph-name" value="blue.down"/>
      </attributes>
      <or>
        <basic-event name="blue-solenoid"/>
        <basic-event name="SUPPLY"/>
      </or>
    </define-gate>
    <define-gate name="yellow-down">
      <attributes>
        <attribute name="rgraph-name" value="yellow.down"/>
      </attributes>
      <or>
        <basic-event name="yellow-solenoid"/>
        <basic-event name="SUPPLY"/>
      </or>
    </define-gate>
    <define-gate name="power">
      <attributes>
        <attribute name="rgraph-stands-for" value="14"/>
      </attributes>
      <or>
        <atleast min="2">
          <basic-event name="A1"/>
          <basic-event name="B1"/>
          <basic-event name="C1"/>
        </atleast>
        <and>
          <basic-event name="DIESEL"/>
          <basic-event name="PUMP"/>
        </and>
      </or>
    </define-gate>
    <define-gate name="bridge-in-out">
      <label>From in to out</label>
      <attributes>
        <attribute name="rgraph-stands-for" value="15"/>
      </attributes>
      <or>
        <basic-event name="A2"/>
        <basic-event name="C2"/>
      </or>
    </define-gate>
    <define-gate name="bridge-D1-out">
      <label>From D1 to out</label>
      <attributes>
        <attribute name="rgraph-stands-for" value="15"/>
      </attributes>
      <or>
        <basic-event name="A2"/>
        <basic-event name="C2"/>
      </or>
    </define-gate>
    <define-gate name="bridge-in-D2">
      <label>From in to D2</label>
      <attributes>
        <attribute name="rgraph-stands-for" value="15"/>
      </attributes>
      <and>
        <basic-event name="B2"/>
        <or>
          <basic-event name="A2"/>
          <gate name="D1"/>
        </or>
      </and>
    </define-gate>
    <define-gate name="bridge-in-out-2">
      <label>From in to out</label>
      <attributes>
        <attribute name="rgraph-stands-for" value="15"/>
      </attributes>
      <and>
        <gate name="bridge-in-out"/>
        <or>
          <basic-event name="A2"/>
          <gate name="D1"/>
          <gate name="bridge-D1-out"/>
        </or>
      </and>
    </define-gate>
    <define-gate name="bridge-in-out-3">
      <label>From in to out</label>
      <attributes>
        <attribute name="rgraph-stands-for" value="15"/>
      </attributes>
      <and>
        <gate name="bridge-in-out-2"/>
        <or>
          <gate name="bridge-in-D2"/>
          <gate name="D2"/>
        </or>
      </and>
    </define-gate>
    <define-gate name="bridge">
      <attributes>
        <attribute name="rgraph-stands-for" value="15"/>
      </attributes>
      <gate name="bridge-in-out-3"/>
    </define-gate>
    <define-gate name="odd">
      <and>
        <xor>
          <basic-event name="A1"/>
          <basic-event name="B1"/>
        </xor>
        <not>
          <house-event name="bypass"/>
        </not>
      </and>
    </define-gate>
    <define-gate name="trip">
      <or>
        <atleast min="2">
          <gate name="PT1"/>
          <gate name="PT2"/>
          <gate name="PT3"/>
        </atleast>
        <gate name="PLC"/>
        <and>
          <basic-event name="V1"/>
          <basic-event name="XV-2"/>
        </and>
        <and>
          <gate name="blue-down"/>
          <gate name="yellow-down"/>
        </and>
      </or>
    </define-gate>
    <define-gate name="support">
      <or>
        <gate name="power"/>
        <gate name="bridge"/>
        <and>
          <basic-event name="module"/>
          <basic-event name="AGED"/>
          <basic-event name="FILTER"/>
        </and>
      </or>
    </define-gate>
  </define-fault-tree>
  <define-CCF-group name="a" model="MGL">
    <members>
      <basic-event name="A1"/>
      <basic-event name="A2"/>
    </members>
    <distribution>
      <float value="0.01"/>
    </distribution>
    <factors>
      <factor level="2">
        <float value="0.1"/>
      </factor>
    </factors>
  </define-CCF-group>
  <define-CCF-group name="b" model="alpha-factor">
    <members>
      <basic-event name="B1"/>
      <basic-event name="B2"/>
    </members>
    <distribution>
      <float value="0.01"/>
    </distribution>
    <factors>
      <factor level="1">
        <float value="0.95"/>
      </factor>
      <factor level="2">
        <float value="0.05"/>
      </factor>
    </factors>
  </define-CCF-group>
  <define-CCF-group name="c" model="phi-factor">
    <members>
      <basic-event name="C1"/>
      <basic-event name="C2"/>
    </members>
    <distribution>
      <float value="0.01"/>
    </distribution>
    <factors>
      <factor level="1">
        <float value="0.9"/>
      </factor>
      <factor level="2">
        <float value="0.1"/>
      </factor>
    </factors>
  </define-CCF-group>
  <model-data>
    <define-parameter name="tau" unit="hours">
      <label>Test interval</label>
      <attributes>
        <attribute name="rgraph-units" value="y"/>
      </attributes>
      <float value="8760"/>
    </define-parameter>
    <define-parameter name="lambda_pt" unit="hours-1">
      <attributes>
        <attribute name="rgraph-units" value="FIT"/>
      </attributes>
      <lognormal-deviate>
        <float value="3e-7"/>
        <float value="3"/>
        <float value="0.95"/>
      </lognormal-deviate>
    </define-parameter>
    <define-parameter name="q" unit="float">
      <attributes>
        <attribute name="rgraph-stands-for" value="1"/>
      </attributes>
      <uniform-deviate>
        <float value="5e-4"/>
        <float value="0.0015"/>
      </uniform-deviate>
    </define-parameter>
    <define-parameter name="pump-stop" unit="hours-1">
      <attributes>
        <attribute name="rgraph-name" value="pump.stop"/>
        <attribute name="rgraph-stands-for" value="6"/>
      </attributes>
      <float value="4.186666666666667e-6"/>
    </define-parameter>
    <define-parameter name="pump-total" unit="hours-1">
      <attributes>
        <attribute name="rgraph-name" value="pump.total"/>
        <attribute name="rgraph-stands-for" value="6"/>
      </attributes>
      <float value="4.186666666666667e-6"/>
    </define-parameter>
    <define-parameter name="blue-lambda" unit="hours-1">
      <attributes>
        <attribute name="rgraph-name" value="blue.lambda"/>
      </attributes>
      <float value="1e-6"/>
    </define-parameter>
    <define-parameter name="yellow-lambda" unit="hours-1">
      <attributes>
        <attribute name="rgraph-name" value="yellow.lambda"/>
      </attributes>
      <float value="2e-6"/>
    </define-parameter>
    <define-house-event name="bypass">
      <constant value="false"/>
    </define-house-event>
    <define-basic-event name="V1">
      <attributes>
        <attribute name="rgraph-stands-for" value="7"/>
      </attributes>
    </define-basic-event>
    <define-basic-event name="XV-2">
      <attributes>
        <attribute name="rgraph-stands-for" value="8"/>
      </attributes>
    </define-basic-event>
    <define-basic-event name="PLC-revealed">
      <attributes>
        <attribute name="rgraph-stands-for" value="9"/>
      </attributes>
      <GLM>
        <float value="0"/>
        <mul>
          <float value="0.9"/>
          <float value="2e-6"/>
        </mul>
        <div>
          <float value="1"/>
          <float value="8"/>
        </div>
        <system-mission-time/>
      </GLM>
    </define-basic-event>
    <define-basic-event name="PLC-hidden">
      <attributes>
        <attribute name="rgraph-stands-for" value="9"/>
      </attributes>
      <periodic-test>
        <mul>
          <sub>
            <float value="1"/>
            <float value="0.9"/>
          </sub>
          <float value="2e-6"/>
        </mul>
        <float value="4380"/>
        <float value="2190"/>
        <system-mission-time/>
      </periodic-test>
    </define-basic-event>
    <define-basic-event name="PUMP">
      <GLM>
        <parameter name="q"/>
        <parameter name="pump-total"/>
        <div>
          <float value="1"/>
          <float value="24"/>
        </div>
        <system-mission-time/>
      </GLM>
    </define-basic-event>
    <define-basic-event name="AGED">
      <attributes>
        <attribute name="rgraph-units" value="y"/>
      </attributes>
      <Weibull>
        <float value="262800"/>
        <float value="3"/>
        <float value="8760"/>
        <system-mission-time/>
      </Weibull>
    </define-basic-event>
    <define-basic-event name="DIESEL">
      <attributes>
        <attribute name="rgraph-units" value="y"/>
      </attributes>
      <periodic-test>
        <float value="1e-6"/>
        <float value="1e-6"/>
        <div>
          <float value="1"/>
          <float value="8"/>
        </div>
        <float value="8760"/>
        <float value="8760"/>
        <float value="0"/>
        <float value="4"/>
        <bool value="true"/>
        <float value="0.9"/>
        <float value="0.01"/>
        <system-mission-time/>
      </periodic-test>
    </define-basic-event>
    <define-basic-event name="PT1-alone-hidden">
      <attributes>
        <attribute name="rgraph-stands-for" value="10"/>
      </attributes>
      <periodic-test>
        <max>
          <mul>
            <sub>
              <float value="1"/>
              <float value="0.05"/>
            </sub>
            <parameter name="lambda_pt"/>
          </mul>
          <float value="1e-300"/>
        </max>
        <parameter name="tau"/>
        <parameter name="tau"/>
        <system-mission-time/>
      </periodic-test>
    </define-basic-event>
    <define-basic-event name="PT2-alone-hidden">
      <attributes>
        <attribute name="rgraph-stands-for" value="10"/>
      </attributes>
      <periodic-test>
        <max>
          <mul>
            <sub>
              <float value="1"/>
              <float value="0.05"/>
            </sub>
            <parameter name="lambda_pt"/>
          </mul>
          <float value="1e-300"/>
        </max>
        <parameter name="tau"/>
        <parameter name="tau"/>
        <system-mission-time/>
      </periodic-test>
    </define-basic-event>
    <define-basic-event name="PT3-alone-hidden">
      <attributes>
        <attribute name="rgraph-stands-for" value="10"/>
      </attributes>
      <periodic-test>
        <max>
          <mul>
            <sub>
              <float value="1"/>
              <float value="0.05"/>
            </sub>
            <parameter name="lambda_pt"/>
          </mul>
          <float value="1e-300"/>
        </max>
        <parameter name="tau"/>
        <parameter name="tau"/>
        <system-mission-time/>
      </periodic-test>
    </define-basic-event>
    <define-basic-event name="transmitters-hidden">
      <attributes>
        <attribute name="rgraph-stands-for" value="10"/>
      </attributes>
      <periodic-test>
        <max>
          <mul>
            <float value="0.05"/>
            <parameter name="lambda_pt"/>
          </mul>
          <float value="1e-300"/>
        </max>
        <parameter name="tau"/>
        <parameter name="tau"/>
        <system-mission-time/>
      </periodic-test>
    </define-basic-event>
    <define-basic-event name="D1-alone-event">
      <attributes>
        <attribute name="rgraph-stands-for" value="11"/>
      </attributes>
      <mul>
        <sub>
          <float value="1"/>
          <float value="0.05"/>
        </sub>
        <float value="0.01"/>
      </mul>
    </define-basic-event>
    <define-basic-event name="D2-alone-event">
      <attributes>
        <attribute name="rgraph-stands-for" value="11"/>
      </attributes>
      <mul>
        <sub>
          <float value="1"/>
          <float value="0.05"/>
        </sub>
        <float value="0.01"/>
      </mul>
    </define-basic-event>
    <define-basic-event name="d-event">
      <attributes>
        <attribute name="rgraph-stands-for" value="11"/>
      </attributes>
      <mul>
        <float value="0.05"/>
        <float value="0.01"/>
      </mul>
    </define-basic-event>
    <define-basic-event name="blue-solenoid">
      <attributes>
        <attribute name="rgraph-name" value="blue.solenoid"/>
        <attribute name="rgraph-units" value="mo"/>
      </attributes>
      <periodic-test>
        <parameter name="blue-lambda"/>
        <float value="730"/>
        <float value="730"/>
        <system-mission-time/>
      </periodic-test>
    </define-basic-event>
    <define-basic-event name="yellow-solenoid">
      <attributes>
        <attribute name="rgraph-name" value="yellow.solenoid"/>
        <attribute name="rgraph-units" value="mo"/>
      </attributes>
      <periodic-test>
        <parameter name="yellow-lambda"/>
        <float value="730"/>
        <float value="730"/>
        <system-mission-time/>
      </periodic-test>
    </define-basic-event>
    <define-basic-event name="module">
      <attributes>
        <attribute name="rgraph-stands-for" value="12"/>
      </attributes>
    </define-basic-event>
    <define-basic-event name="SUPPLY">
      <label>Supply</label>
      <float value="1e-4"/>
    </define-basic-event>
    <define-basic-event name="FILTER">
      <label>Filter</label>
      <attributes>
        <attribute name="rgraph-units" value="mo"/>
      </attributes>
      <periodic-test>
        <float value="1e-6"/>
        <float value="4380"/>
        <float value="4380"/>
        <system-mission-time/>
      </periodic-test>
    </define-basic-event>
  </model-data>
</opsa-mef>
