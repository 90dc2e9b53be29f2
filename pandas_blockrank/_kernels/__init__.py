"""Array routines that know nothing of designs: comparisons within blocks, and linear algebra."""
