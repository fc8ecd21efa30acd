"""Running the stages under Prefect: on a schedule, on a local server, and on Dask workers.

Prefect takes seconds to import, so a direct run must not load it.
"""
