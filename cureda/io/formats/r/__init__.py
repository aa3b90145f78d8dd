"""R's .rds and .RData files. They are only parsed: no R code is run, and R is not needed."""
