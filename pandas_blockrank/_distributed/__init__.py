"""The same methods on Dask frames. Only `register_dask` imports this."""
