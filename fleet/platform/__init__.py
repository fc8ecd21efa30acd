"""The tables that describe a helicopter type and its fitted parts, read and checked.

`read` is the whole job: `find` each table's sheets, `gather` their rows, settle their names, bands
and units, and run the `checks`.

It reads platform/ and the installations table, and writes nothing. Of `fleet`, it imports only
`settings` and `store.disk`.
"""
