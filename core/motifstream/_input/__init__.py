"""Turn what users have into `Edges`.

Every format is first cut into `rows.Rows`, the few columns that matter. One `rows.RowReader`
then filters them and reads their ids and times, so topics, files and the library read alike.
"""
