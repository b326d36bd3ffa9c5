<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="{{ has_labels | int }}">
  <renderer-v2 type="{{ 'categorizedSymbol' if column else 'singleSymbol' }}" attr="{{ column }}">
    {% if column %}
    <categories>
      {% for value in symbols %}
      <category value="{{ value }}" label="{{ value }}" symbol="{{ loop.index0 }}" render="true"/>
      {% endfor %}
    </categories>
    {% endif %}
    <symbols>
      {% for options in symbols.values() %}
      <symbol name="{{ loop.index0 }}" type="{{ shape | lower }}" alpha="1">
        <layer class="Simple{{ shape }}" enabled="1">
          <Option type="Map">
            {% for name, value in options.items() %}
            <Option name="{{ name }}" value="{{ value }}" type="QString"/>
            {% endfor %}
          </Option>
        </layer>
      </symbol>
      {% endfor %}
    </symbols>
  </renderer-v2>
  {% if has_labels %}
  <labeling type="simple">
    <settings>
      <text-style fieldName="order" isExpression="0" fontSize="8" textColor="30,30,30,255">
        <text-buffer bufferDraw="1" bufferSize="0.8" bufferColor="255,255,255,255"/>
      </text-style>
      <placement placement="0" dist="1.5"/>
      <rendering drawLabels="1"/>
    </settings>
  </labeling>
  {% endif %}
</qgis>
