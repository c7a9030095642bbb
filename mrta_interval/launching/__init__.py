"""What each launch file starts, as plain values. Only `actions` imports `launch`."""
