"""Text tables, as other programs and people save them.

`text` decodes the file, `sheet` finds its header and cells, `names` reads column names, `layout`
decides which column is what, `values` reads those (by `cells` and `times`) into `detections`, and
`reader` makes the recording, with an `account` of it all.
"""
