"""Tables, as other programs and people save them.

A `sheet` is a header and cells of text. `text` decodes a file and `finding` gives its `delimited`
sheet; `grids` makes one of a DataFrame, JSON or GPX. `header` names the columns, `layout` decides
which make up each `body`, and their `values` are read into `detections`. `reader` makes the
recording, with an `account` of it all, and `original` puts the tracks back into the table.
"""
