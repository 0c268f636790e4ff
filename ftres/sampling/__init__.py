"""What all estimators share: samplers, pilots, batches, and the sums from which a confidence interval comes."""
