"""Method 3 with credit for parts that come off early (DOT/FAA/TC-15/36, section 4)."""
