"""The steps of the DAG, as the config decides them."""
