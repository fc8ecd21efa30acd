"""The commands for rainflow counts and strain surveys, and their reader of load histories."""
