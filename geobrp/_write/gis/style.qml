{% macro symbol(name, shape, strokes) %}
<symbol name="{{ name }}" type="{{ shape }}" alpha="1">
  {% for stroke in strokes %}
  <layer class="{{ stroke.kind }}" enabled="1">
    <Option type="Map">
      {% for key, value in stroke.options.items() %}
      <Option name="{{ key }}" value="{{ value }}" type="QString"/>
      {% endfor %}
    </Option>
    {% if stroke.along %}
    {{ symbol("@%s@%d" | format(name, loop.index0), "marker", [stroke.along]) }}
    {% endif %}
  </layer>
  {% endfor %}
</symbol>
{% endmacro %}
<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="{{ 1 if style.labels else 0 }}">
  <renderer-v2 type="{{ 'categorizedSymbol' if style.by else 'singleSymbol' }}" attr="{{ style.by }}">
    {% if style.by %}
    <categories>
      {% for value in style.symbols %}
      <category value="{{ value }}" label="{{ value }}" symbol="{{ loop.index0 }}" render="true"/>
      {% endfor %}
    </categories>
    {% endif %}
    <symbols>
      {% for strokes in style.symbols.values() %}
      {{ symbol(loop.index0, style.shape, strokes) }}
      {% endfor %}
    </symbols>
  </renderer-v2>
  {% if style.labels %}
  {% set labels = style.labels %}
  <labeling type="simple">
    <settings>
      <text-style fieldName="{{ labels.expression }}" isExpression="1" fontSize="8" fontWeight="50" textColor="{{ rgba(labels.colour) }}">
        <text-buffer bufferDraw="1" bufferSize="0.8" bufferColor="255,255,255,255"/>
      </text-style>
      {% if labels.follow_lines %}
      <placement placement="3" placementFlags="9" priority="2" maxCurvedCharAngleIn="25" maxCurvedCharAngleOut="-25"/>
      {% else %}
      <placement placement="0" dist="2" priority="8"/>
      {% endif %}
      <rendering drawLabels="1" scaleVisibility="{{ 1 if labels.largest_scale else 0 }}" scaleMin="1" scaleMax="{{ labels.largest_scale }}"/>
    </settings>
  </labeling>
  {% endif %}
</qgis>
