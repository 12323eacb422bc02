{% macro symbol(drawn, name) %}
<symbol name="{{ name }}" type="{{ drawn.kind }}" alpha="1" clip_to_extent="1">
  <layer class="{{ drawn.layer }}" enabled="1" locked="0" pass="0">
    <Option type="Map">
      {% for key, value in drawn.options.items() %}
      <Option name="{{ key }}" type="QString" value="{{ value }}"/>
      {% endfor %}
    </Option>
    {% if drawn.inner %}
    {{ symbol(drawn.inner, "@" ~ name ~ "@0") }}
    {% endif %}
  </layer>
</symbol>
{% endmacro %}
<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Labeling|Metadata" labelsEnabled="{{ 1 if labels else 0 }}">
  <renderer-v2 type="RuleRenderer" symbollevels="0">
    <rules key="root">
      {% for label, where, _ in rules %}
      <rule key="rule{{ loop.index0 }}" symbol="{{ loop.index0 }}" label="{{ label }}" filter="{{ where }}"/>
      {% endfor %}
    </rules>
    <symbols>
      {% for _, _, drawn in rules %}
      {{ symbol(drawn, loop.index0) }}
      {% endfor %}
    </symbols>
  </renderer-v2>
  {% if labels %}
  <labeling type="simple">
    <settings>
      <text-style fieldName="{{ labels }}" isExpression="0" fontSize="9" fontWeight="75" textColor="26,26,26,255" allowHtml="0">
        <text-buffer bufferDraw="1" bufferSize="0.8" bufferColor="255,255,255,255"/>
      </text-style>
      <placement placement="0" centroidInside="1" dist="1" distUnits="MM"/>
      <rendering drawLabels="1" obstacle="0"/>
    </settings>
  </labeling>
  {% endif %}
  <resourceMetadata>
    <abstract>{{ description }}</abstract>
  </resourceMetadata>
</qgis>
