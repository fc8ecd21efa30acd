"""The further analyses of a fleet, a module each. They read what the stages made, and write nothing."""
