<fcd-export>
  <timestep time="0.00">
    <vehicle id="a" x="8.00" y="-6.00" type="passenger"/>
  </timestep>
  <timestep time="0.50">
    <vehicle id="a" x="8.00" y="0.00" type="passenger"/>
    <vehicle id="b" x="12.00" y="4.00" type="truck"/>
  </timestep>
  <timestep time="1.00">
    <vehicle id="a" x="8.00" y="6.00" type="passenger"/>
    <vehicle id="b" x="12.00" y="-1.00" type="truck"/>
  </timestep>
  <timestep time="1.50">
    <vehicle id="a" x="8.00" y="12.00" type="passenger"/>
    <vehicle id="b" x="12.00" y="-6.00" type="truck"/>
  </timestep>
</fcd-export>
