"""A report described once, and written as a self-contained HTML page and as Markdown.

    network = Network.of(grid)  # or Network(bus_names, branch_ends, coordinates)
    page = Page(
        title="Expansion study",
        subject=jobs.study.file.name,
        answer="Build 1-5 and 3-24 for 48,000,000. The worst shed falls from 309 to 12 MW.",
        status=run["status"],  # over several runs: weakest(run["status"] for run in runs)
        assumed="within the gap if no dual price exceeds 10",  # what `assumed` means in this study
        tiles=[Tile("Worst shed", "12 MW", "309 MW today")],
        sections=[
            Section("The plan", [
                "A string is a paragraph, and is always plain text.",
                GridMap("New lines", network,
                        [BranchLayer("built", [("1", "5"), ("3", "24")], "new"),
                         BranchLayer("lost", run["outage_branches"], "lost")],
                        [BusLayer("load shed", {"6": 12.0}, "shed")]),
                Table(["line", "cost", "status"], [["1-5", 22e6, Status("proven")]], "What is built"),
                Lines("Shed by budget", "budget", "MW", [Series("plan", [0, 1, 2], [309, 180, 12])], steps=True),
                Bars("Out of sample", "cost", ["mean", "worst"], {"robust": [4, 9], "stochastic": [3, 14]}),
                HeatMap("Output", "hour", "MW", rows=["G1", "G2"], columns=[1, 2], values=[[0, 50], [20, 20]]),
            ]),
            Section("How the bounds closed", [bounds_chart(run, "cost")]),
            notes_section(results["notes"]),
            provenance_section(results, jobs.study.file.name),
        ],
    )
    write_page(page, folder)  # report.html and summary.md

Figures that follow each other stand two abreast unless they are `wide`; Markdown leaves them out. A section with no
blocks is left out, and so is a block that is None. Put no run times or dates in: the same results give the same
bytes. CSV files are written by `gridward.report.tables.csv_text`.
"""

from gridward.report.page.blocks import Block, Bullets, Code, Heading, Image, Note, Status, Table
from gridward.report.page.charts import Bars, Lines, Series
from gridward.report.page.document import Page, Section, Tile, write_page
from gridward.report.page.grid_map import BranchLayer, BusLayer, GridMap
from gridward.report.page.heat_map import HeatMap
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
