"""The page's template and style sheet. They are Python so that the code's version covers them."""

TEMPLATE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>{{ page.title }}: {{ page.subject }}</title>
<style>{{ style }}</style>
</head>
<body>
<header>
<p class="subject"><b>{{ page.title }}</b> {{ page.subject }}</p>
<h1{% if page.answer | length > 200 %} class="lengthy"{% endif %}>{{ answer }}</h1>
<p class="status">{{ badge }} {{ page.meaning }}</p>
{% for line in page.details %}
<p>{{ line }}</p>
{% endfor %}
{% if page.tiles %}
<dl>
{% for tile in page.tiles %}
<div><dt>{{ tile.label }}</dt><dd>{{ tile.value }}</dd><dd class="note">{{ tile.note }}</dd></div>
{% endfor %}
</dl>
{% endif %}
</header>
{% if sections | length > 3 %}
<nav>{% for section in sections %}<a href="#s{{ loop.index }}">{{ section.title }}</a> {% endfor %}</nav>
{% endif %}
<main>
{% for section in sections %}
<section id="s{{ loop.index }}">
{% if section.folded %}
<details><summary><h2>{{ section.title }}</h2></summary>
{% else %}
<h2>{{ section.title }}</h2>
{% endif %}
{% for block in section.shown %}
{{ block.html() }}
{% endfor %}
{% if section.folded %}
</details>
{% endif %}
</section>
{% endfor %}
</main>
</body>
</html>
"""

STYLE = """
* { box-sizing: border-box; print-color-adjust: exact; -webkit-print-color-adjust: exact }
html { font: 15px/1.5 system-ui, "Segoe UI", Roboto, "Helvetica Neue", "Liberation Sans", Arial, sans-serif }
body { max-width: 1000px; margin: 0 auto; padding: 2rem 20px 4rem; color: #1C2530; background: #fff;
  overflow-wrap: break-word }
h1 { font-size: 1.65rem; line-height: 1.3; font-weight: 600; margin: .5rem 0 .8rem }
h1.lengthy { font-size: 1.25rem }
h2 { font-size: 1.25rem; margin: 0 0 .5rem; break-after: avoid }
h3 { font-size: 1.05rem; margin: 1.5rem 0 .3rem; break-after: avoid }
p, ul { margin: .5rem 0; max-width: 56rem }
section { margin-top: 1.8rem; padding-top: 1.1rem; border-top: 1px solid #D9DEE4 }
summary { cursor: pointer; break-after: avoid }
summary h2 { display: inline; font-size: 1.05rem }
nav { margin-top: 1rem; font-size: .87rem }
nav a { color: #0B5C8F; margin-right: 1rem; text-decoration: none; display: inline-block; max-width: 100% }
pre { background: #F3F5F7; padding: .6rem .8rem; border-radius: 4px; white-space: pre-wrap; font-size: .9rem }
.subject, .note, dt { color: #56606B }
.subject b { text-transform: uppercase; letter-spacing: .06em; font-size: .85rem; color: #0B5C8F; margin-right: .5em }
.note { font-size: .85rem }
.name { white-space: nowrap }
h1 .name { white-space: normal; display: inline-block }
.long { overflow-wrap: anywhere }
.badge { padding: .05em .6em; border-radius: 1em; font-size: .85em; font-weight: 600; white-space: nowrap;
  border: 1px solid }
.proven { color: #0A6045; background: #E1F4EC }
.assumed { color: #7A5200; background: #FDF2D6 }
.limit { color: #A12E12; background: #FDE7E0 }
.status .badge { font-size: 1em; margin-right: .3em }
dl { display: flex; flex-wrap: wrap; gap: .7rem; margin: 1.1rem 0 0 }
dl div { flex: 1 1 9.5rem; min-width: 0; padding: .6rem .9rem; background: #F3F5F7; border-radius: 6px }
dt { font-size: .85rem }
dd { margin: 0; font-size: 1.4rem; font-weight: 600 }
dd.note { font-weight: 400 }
.table { overflow-x: auto; margin: .8rem 0 }
table { border-collapse: collapse; width: 100%; font-size: .9rem; font-variant-numeric: tabular-nums }
caption, figcaption { text-align: left; font-weight: 600; font-size: .95rem; padding-bottom: .25rem }
caption { break-after: avoid }
th, td { text-align: left; padding: .3rem .6rem; vertical-align: top; border-bottom: 1px solid #E6EAEE }
th { color: #56606B; font-weight: 600; font-size: .82rem; vertical-align: bottom; border-bottom-color: #98A1AB }
.figure { text-align: right }
tr { break-inside: avoid }
tr.marked { background: #EAF3FA; font-weight: 600 }
figure { display: inline-block; vertical-align: top; width: 49.5%; margin: .8rem 0; padding-right: .8rem;
  break-inside: avoid }
figure.wide { display: block; width: 100%; padding: 0 }
figure > svg, .closeups svg { display: block; width: 100%; height: auto }
svg text { font-size: 12px; fill: #56606B }
svg .label { fill: #1C2530; paint-order: stroke; stroke: #fff; stroke-width: 3px; stroke-linejoin: round }
.closeups { display: flex; flex-wrap: wrap; gap: .5rem; margin-top: .5rem }
.closeups svg { flex: 1 1 40%; min-width: 0; max-width: 460px; border: 1px solid #D9DEE4; border-radius: 6px }
.legend { list-style: none; padding: 0; margin: .3rem 0 0; display: flex; flex-wrap: wrap; gap: .1rem 1rem;
  font-size: .85rem }
.legend li { display: flex; align-items: center; gap: .3rem; min-width: 0; overflow-wrap: anywhere }
.legend svg { width: 28px; height: 16px; flex: none }
@media screen and (max-width: 700px) { figure { width: 100%; padding: 0 } h1 { font-size: 1.3rem } }
@page { margin: 15mm 14mm; @bottom-right { content: counter(page) " / " counter(pages); font: 8pt sans-serif } }
@media print {
  html { font-size: 9pt }
  body { padding: 0; max-width: none }
  nav { display: none }
  .table { overflow: visible }
  p { break-inside: avoid }
  h2 + p, h3 + p { break-after: avoid }
  summary { list-style: none }
  details::details-content { content-visibility: visible }
}
"""
