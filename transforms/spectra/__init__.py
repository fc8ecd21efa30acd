"""From usage to the spectra M, M+1 and M+2, in DuckDB SQL (DOT/FAA/TC-15/36, section 3.2)."""
