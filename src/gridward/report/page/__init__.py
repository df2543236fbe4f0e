"""A report described once, and written as a self-contained HTML page and as Markdown.

docs/report.md shows how a study builds its page from these parts.
"""

from gridward.report.page.blocks import Block, Bullets, Code, Heading, Image, Note, Status, Table
from gridward.report.page.charts import Bars, HeatMap, Lines, Series
from gridward.report.page.document import Page, Section, Tile, write_page
from gridward.report.page.grid_map import BranchLayer, BusLayer, GridMap
from gridward.report.page.network import Network
from gridward.report.page.standard import bounds_chart, notes_section, provenance_section
from gridward.solve.status import weakest

__all__ = [
    "Bars",
    "Block",
    "BranchLayer",
    "Bullets",
    "BusLayer",
    "Code",
    "GridMap",
    "Heading",
    "HeatMap",
    "Image",
    "Lines",
    "Network",
    "Note",
    "Page",
    "Section",
    "Series",
    "Status",
    "Table",
    "Tile",
    "bounds_chart",
    "notes_section",
    "provenance_section",
    "weakest",
    "write_page",
]
