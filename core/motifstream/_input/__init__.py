"""Turn what users have into `Edges`.

Every format is first cut into `rows.Rows`, the few columns that matter. One `rows.read_rows` then
filters them and reads their ids and times, so topics, files and the library read alike.

    ways in     files, columns, row_groups; layout is what the user said of them
    a file      sources, unpacking, encoding, formats, blocks; doubts and audit look it over
    delimited   delimited, sniffing, splitting, repairs
    JSON        json_files, records, jsonscan
    Parquet     parquet, tables
    any format  choice and names find the columns; rows, ids, times and where read them
"""
