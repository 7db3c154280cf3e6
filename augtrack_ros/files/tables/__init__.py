"""Text tables, as other programs and people save them.

`text` decodes the file, `sheet` finds its header and cells, `names` reads column names, `layout`
decides which column is what, `cells` and `times` parse values, and `reader` makes the recording.
"""
