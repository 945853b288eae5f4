"""Read users' files: tables of measurements, edge lists and the positions of stations.

`table.read` takes each file through four stages, each of which is a folder:

1. `rows` unpacks and decodes the file, and splits it into rows of text.
2. `columns` finds the header, and names the columns.
3. `dates` finds the columns of dates, and parses them.
4. `variables` picks the variables, parses their numbers, and joins the files.

`cells` and `keywords` classify single cells and headings for every stage, and `networks` reads the
files that describe a graph. The thresholds in these stages were set by judgement, and not fitted.
Where a file is ambiguous, a stage raises `InputError` and names the option that settles it.
"""
