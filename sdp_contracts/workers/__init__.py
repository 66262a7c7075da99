"""Run pieces of work in other processes, through joblib or Dask. Internal."""
