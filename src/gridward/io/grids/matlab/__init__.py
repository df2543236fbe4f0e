"""Just enough MATLAB to read a case file as data. Nothing in a file is ever run.

The parsers on PyPI match the tables with regular expressions and skip the code after them, so they read a
case kept in kW a thousand times too large; they also import pandas, which a quick command cannot wait for.
"""
