"""How sure a verdict is: Method 3 again, on resampled fleets and under other assumptions."""
