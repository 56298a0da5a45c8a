"""Case, meter and market files, read into the types of `psc220.billing`."""
