"""YAML, CSV, xlsx and NetCDF as people save them, and the checks on what they hold."""
