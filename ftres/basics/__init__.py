"""What every layer needs: measures, results, errors, limits, and ways to write them."""
